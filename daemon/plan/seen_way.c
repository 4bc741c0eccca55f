/* A way that keeps off space which was only assumed to be free. */
#include "daemon/plan/mend.h"
#include "daemon/plan/planner_parts.h"

/* What a stretch on assumed space counts for beyond its cost, as a multiple of that. */
#define ASSUMED_SURCHARGE 19.0F

static void set_up_seen_way(sm_planner *planner)
{
    const sm_journey *any = &planner->any_way;
    sm_journey *seen = &planner->seen_way;
    const bool seen_only = planner->options->seen_only;
    seen->probe = sm_probe_on(planner->map, any->probe.costs);
    seen->probe.shuns_assumed = seen_only;
    seen->rules = any->rules;
    seen->rules.assumed_surcharge = seen_only ? INFINITY : ASSUMED_SURCHARGE;
    seen->owner = any->owner;
    seen->polishes = any->polishes;
    seen->spheres_only = any->spheres_only || !seen_only;
}

static void begin_seen_way(sm_planner *planner)
{
    set_up_seen_way(planner);
    sm_path_begin(&planner->seen_way.start.lead, sm_end_point(&planner->any_way.start));
    sm_journey_begin(&planner->seen_way, planner->any_way.tree.aim);
    planner->has_seen_way = true;
}

static bool mend_ends(sm_planner *planner, sm_plan *plan)
{
    sm_journey *any = &planner->any_way;
    if (!sm_path_needs_only_mending(&any->path, &any->probe))
        return false;
    set_up_seen_way(planner);
    planner->has_seen_way = false;
    sm_mend_ends(&any->path, &planner->seen_way, planner->options->smooth);
    plan->cost = sm_path_cost(&any->path);
    plan->assumed = sm_path_assumed(&any->path, &any->probe);
    return true;
}

static double with_surcharge(const sm_journey *journey, const sm_plan *plan)
{
    const double share = plan->assumed / sm_max(sm_path_length(&journey->path), DBL_MIN);
    return plan->cost * (1 + ASSUMED_SURCHARGE * share);
}

/* The cache knows only costs. So where the cheapest path rests on assumed space, the spheres are
 * searched again with a price on that. */
sm_plan sm_planner_look_for_seen_way(sm_planner *planner, sm_vec goal, sm_plan cheapest)
{
    const bool seen_only = planner->options->seen_only;
    if (!seen_only && (planner->map->assumed_voxels >= planner->map->free_voxels ||
                       mend_ends(planner, &cheapest)))
        return cheapest;
    if (!planner->has_seen_way)
        begin_seen_way(planner);
    planner->journey = &planner->seen_way;
    sm_plan seen = cheapest;
    if (seen_only) {
        seen = sm_planner_search_or_settle(planner, goal);
    } else {
        const sm_plan found =
            sm_planner_search_to(planner, SM_LAST(planner->any_way.path).point.at);
        seen.status = found.status;
        seen.cost = found.cost;
    }
    if (seen.status == SM_PLAN_OK) {
        sm_planner_finish(planner, &seen);
        if (seen_only || with_surcharge(&planner->seen_way, &seen) <
                             with_surcharge(&planner->any_way, &cheapest))
            return seen;
    }
    planner->journey = &planner->any_way;
    cheapest.status = seen_only ? SM_PLAN_RESTS_ON_ASSUMED : SM_PLAN_OK;
    return cheapest;
}

#include "daemon/team/prospects.h"

#include "daemon/map/voxels/occupancy.h"

/* Square metres. */
#define OPENING 5.0 /* a narrower frontier is most likely a nook */
#define WORTH_OF_WORK 20.0
#define WORTH_OF_FOLLOWING 8.0 /* a teammate may come to a fork */
#define NOOK_SHARE 0.1         /* of its worth is left to a nook that a teammate has passed */

/* Metres that a way counts as longer, or as shorter. */
#define PRICE_OF_TAKEN 60.0
#define PRICE_OF_LEADING_BACK 40.0
#define PRICE_OF_NARROWNESS 15.0 /* for each factor of e */
#define PRICE_OF_A_SECOND 3.0
#define LOYALTY 70.0 /* all that it knows of the others is late, and changes at every fork */

/* News of a teammate is a few seconds old. One that looks this many metres ahead, and is not
 * bound for somewhere far off, has by now flown this share of that on, and looks as much further.
 */
#define FURTHEST_LOOK 30.0
#define FLOWN_SINCE 0.55
/* Metres. Of two robots side by side, the one whose name comes first is taken to be nearer. */
#define HEAD_START 6.0
/* Metres from a teammate. Its boxes there may not have come yet, nor is it done with its leads. */
#define WHERE_IT_IS 10.0
#define AT_HAND 15.0
/* Metres outside a box. Boxes hold spheres, which do not reach into nooks. */
#define NOOK_DEPTH 3.0
#define ROUGHNESS 1.5
#define LOOK_BEYOND 5.0
/* Metres further from the others that make a stop worth e times as much, up to this many times. */
#define SPREAD 20.0
#define MOST_FOR_SPREAD 3.0

static double distance_of(const sm_ltv *mate, sm_vec point)
{
    return mate->has_position ? sm_distance(mate->position, point) : INFINITY;
}

/* From a teammate to its claim; nothing if that says little of the way that it flies. */
static sm_vec heading_of(const sm_ltv *mate)
{
    SM_EACH (marker, mate->markers)
        if (strcmp(marker->label, SM_CLAIM_LABEL) == 0 &&
            distance_of(mate, marker->position) < FURTHEST_LOOK)
            return sm_sub(marker->position, mate->position);
    return (sm_vec){0, 0, 0};
}

static bool is_taken(const sm_prospects *prospects, sm_vec point)
{
    const double own = sm_distance(prospects->robot, point);
    for (size_t i = 0; i < prospects->team->count; i++) {
        const sm_ltv *mate = prospects->team->maps[i];
        const sm_vec as_then = sm_sub(point, sm_scale(heading_of(mate), FLOWN_SINCE));
        const double start =
            strcmp(mate->robot.text, prospects->name) < 0 ? HEAD_START : -HEAD_START;
        const bool is_wanted =
            distance_of(mate, point) < sm_min(WHERE_IT_IS, own - WHERE_IT_IS / 2) ||
            sm_teammate_has_claimed(mate, point) || sm_teammate_has_claimed(mate, as_then);
        const double away = sm_min(distance_of(mate, point), distance_of(mate, as_then));
        if (is_wanted && (!mate->has_position || away - start < own))
            return true;
    }
    return false;
}

static bool is_unknown(const sm_prospects *prospects, sm_vec point)
{
    const sm_vec at = sm_in_voxels(prospects->map, sm_pose_undo(&prospects->team->frame, point));
    return sm_is_on_grid(at) && sm_occupancy_at(prospects->map, sm_cell_at(at)) == SM_UNKNOWN;
}

static bool is_explored(const sm_teammates *team, sm_vec point, const sm_ltv *but_for)
{
    for (size_t i = 0; i < team->count; i++)
        if (team->maps[i] != but_for && sm_teammate_has_explored(team->maps[i], point))
            return true;
    return false;
}

/* What our own map has is ours to judge. */
static void add_work(sm_prospects *prospects, size_t mate, sm_vec place, bool is_claim)
{
    const sm_ltv *owner = prospects->team->maps[mate];
    if (!is_unknown(prospects, place) || (!is_claim && is_explored(prospects->team, place, owner)))
        return;
    const sm_work work = {place, is_claim || distance_of(owner, place) < AT_HAND ||
                                     is_taken(prospects, place)};
    sm_team_graph_add_goal(&prospects->graph, (uint32_t)prospects->work.count, mate, place,
                           PRICE_OF_TAKEN * work.is_taken);
    SM_PUSH(prospects->work, work);
}

/* Most of an LTVMap's frontiers are nooks, so they count only if it has no notices. */
static void add_work_of(sm_prospects *prospects, size_t mate)
{
    const sm_ltv *ltv = prospects->team->maps[mate];
    bool has_notices = false;
    SM_EACH (marker, ltv->markers) {
        const bool is_lead = sm_marker_is_lead(marker);
        if (is_lead || marker->kind == SM_MARKER_CLAIM)
            add_work(prospects, mate, marker->position, !is_lead);
        has_notices |= is_lead || strcmp(marker->label, SM_CLAIM_LABEL) == 0;
    }
    for (size_t i = 0; !has_notices && i < ltv->frontiers.count; i++)
        add_work(prospects, mate, ltv->frontiers.items[i].position, false);
}

void sm_prospects_find(sm_prospects *prospects, const sm_teammates *team, const sm_map *map,
                       const char *name, sm_vec robot)
{
    *prospects = (sm_prospects){team, map, name, sm_pose_apply(&team->frame, robot),
                                .graph = sm_team_graph_of(team)};
    for (size_t mate = 0; mate < team->count; mate++)
        add_work_of(prospects, mate);
    sm_team_graph_spread(&prospects->graph);
}

void sm_prospects_free(sm_prospects *prospects)
{
    sm_team_graph_free(&prospects->graph);
    SM_FREE(prospects->work);
    SM_FREE(prospects->openings.all);
}

/* A stop's line of sight, in the team's frame. */
typedef struct {
    sm_vec view, aim, beyond;
} sight;

static sight sight_of(const sm_prospects *prospects, const sm_stop *stop)
{
    const sm_vec view = sm_pose_apply(&prospects->team->frame, stop->view.position);
    const sm_vec aim = sm_pose_apply(&prospects->team->frame, stop->purpose);
    return (sight){view, aim,
                   sm_lerp(view, aim, 1 + LOOK_BEYOND / sm_max(sm_distance(view, aim), 1e-9))};
}

/* A teammate leaves small frontiers all along its way, so one near the aim says nothing if its map
 * goes on beyond. Where it is at work, its frontiers may come later than its boxes. */
static bool is_passed(const sm_prospects *prospects, sight line)
{
    const sm_teammates *team = prospects->team;
    if (sm_team_graph_holds(&prospects->graph, line.aim, ROUGHNESS) &&
        sm_team_graph_holds(&prospects->graph, line.beyond, ROUGHNESS / 3))
        return true;
    for (size_t i = 0; i < team->count; i++)
        if (sm_teammate_has_claimed(team->maps[i], line.aim) ||
            distance_of(team->maps[i], line.aim) < WHERE_IT_IS)
            return false;
    return is_explored(team, line.aim, NULL);
}

/* A way that leads towards a teammate most likely joins what that one maps anyway. */
static double reward_for_spread(const sm_prospects *prospects, sm_vec point)
{
    double gained = 0;
    int count = 0;
    for (size_t i = 0; i < prospects->team->count; i++) {
        const sm_ltv *mate = prospects->team->maps[i];
        if (!mate->has_position)
            continue;
        gained += distance_of(mate, point) - distance_of(mate, prospects->robot);
        count++;
    }
    const double reward = exp(gained / sm_max_int(count, 1) / SPREAD);
    return sm_min(MOST_FOR_SPREAD, sm_max(1 / MOST_FOR_SPREAD, reward));
}

/* Nooks are put off and never left to others, who would leave them to us. */
static void judge_own(sm_prospects *prospects, sm_stop *stop, sm_vec aim)
{
    if (stop->worth >= OPENING)
        SM_PUSH(prospects->openings.all, (sm_opening){stop->purpose, stop->length});
    bool is_lead = false;
    SM_EACH (work, prospects->work)
        is_lead |= !work->is_taken && sm_distance(work->place, aim) < SM_CLAIM_RADIUS;
    if (is_lead)
        stop->worth = sm_max(stop->worth, WORTH_OF_WORK * sm_min(1, stop->worth / OPENING));
    if (!stop->is_chosen && stop->worth < OPENING &&
        sm_team_graph_holds(&prospects->graph, aim, NOOK_DEPTH))
        stop->worth *= NOOK_SHARE;
    stop->worth *= reward_for_spread(prospects, aim);
}

/* A map that has not all come may be in pieces. */
static bool is_news_due(const sm_prospects *prospects)
{
    for (size_t i = 0; prospects->work.count && i < prospects->team->count; i++)
        if (prospects->team->maps[i]->completeness < 1)
            return true;
    return false;
}

/* Makes a stop that a teammate has been past the way to the nearest work. If that way turns back
 * at once, some other stop is its true beginning; but in a shaft the robot looks every way. */
static void lead_to_work(const sm_prospects *prospects, sight line, sm_stop *stop)
{
    const sm_team_graph *graph = &prospects->graph;
    const sm_team_way way = sm_team_graph_way_from(graph, line.aim, NOOK_DEPTH);
    stop->detour = way.length;
    if (isinf(way.length)) {
        stop->is_claimed = true;
        if (stop->is_chosen && is_news_due(prospects))
            stop->detour = PRICE_OF_TAKEN;
        return;
    }
    const double before = sm_team_graph_way_from(graph, line.view, ROUGHNESS).length;
    const double after = sm_team_graph_way_from(graph, line.beyond, ROUGHNESS).length;
    const bool leads_back = isfinite(after) && stop->dwell < sm_dwell_for(SM_FAIRLY_LEVEL) &&
                            after > before + sm_distance(line.view, line.beyond) / 3;
    const sm_work *work = &prospects->work.items[way.goal];
    stop->purpose = sm_pose_undo(&prospects->team->frame, work->place);
    stop->is_claimed = work->is_taken || leads_back;
    stop->detour += PRICE_OF_LEADING_BACK * leads_back;
}

static double price_of(const sm_stop *way)
{
    return way->length + way->detour + PRICE_OF_A_SECOND * way->dwell +
           PRICE_OF_NARROWNESS * sm_excess(log(OPENING / way->worth)) - LOYALTY * way->is_chosen;
}

/* A robot that takes one way through its teammates' maps does not come back for another, so the
 * tour gets only the best. */
static void advise(void *context, sm_stops *stops)
{
    sm_prospects *prospects = context;
    sm_stop *best = NULL;
    sm_stop best_way = {.detour = INFINITY, .worth = OPENING};
    prospects->openings.are_known = true;
    SM_EACH (stop, *stops) {
        const sight line = sight_of(prospects, stop);
        sm_stop way = *stop;
        if (is_passed(prospects, line)) {
            lead_to_work(prospects, line, &way);
        } else if (is_taken(prospects, line.aim)) {
            way.is_claimed = true;
            way.detour = PRICE_OF_TAKEN;
        } else {
            judge_own(prospects, stop, line.aim);
            continue;
        }
        stop->detour = INFINITY;
        if (price_of(&way) < price_of(&best_way)) {
            best = stop;
            best_way = way;
        }
    }
    if (!best)
        return;
    *best = best_way;
    best->worth = best->is_claimed ? WORTH_OF_FOLLOWING : WORTH_OF_WORK;
}

sm_adviser sm_prospects_adviser(sm_prospects *prospects)
{
    return (sm_adviser){advise, prospects};
}

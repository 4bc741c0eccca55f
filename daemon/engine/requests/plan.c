/* Paths from one start to many goals. */
#include "daemon/engine/parts.h"
#include "daemon/engine/requests/flight.h"
#include "daemon/engine/requests/kind.h"
#include "daemon/engine/requests/report.h"
#include "daemon/engine/requests/team_advice.h"
#include "daemon/plan/costs.h"
#include "daemon/plan/nearest.h"

enum {
    /* This many cached paths take about as long as handing the request to a worker and back. */
    MAX_QUICK_GOALS = 16,
    /* Four million waypoints are 100 MB. */
    MAX_REPLY_NUMBERS = 12000000,
    GOALS_BETWEEN_CHECKS = 16,
    /* Fewer are not worth waking another thread for. */
    GOALS_TO_SHARE = 200,
};

typedef struct {
    sm_call *call;
    const pb_plan_request *request;
    pb_plan_reply *reply;
    sm_costs costs;
    sm_plan_options options;
    sm_flight_request flight;
    sm_vec start;
    sm_vec *goals;
    size_t goal_count;
    bool has_begun;
    size_t numbers; /* in the reply so far */
} errand;

static bool is_plan_slow(const sm_call *call)
{
    const pb_plan_request *request = call->request->plan;
    const sm_costs costs = sm_call_costs(call, request->costs);
    const sm_map *cached = sm_map_for(sm_call_map(call), &costs);
    return !cached || request->n_goals > (cached->is_square ? 1 : MAX_QUICK_GOALS) ||
           request->full_graph || request->smooth || request->escape > 0 || request->snap > 0 ||
           request->partial || request->narrows || request->spacing > 0 || request->clearances ||
           request->corridor || request->via_team || request->flight || request->retrace;
}

static bool read_start(errand *work)
{
    sm_call *call = work->call;
    if (!work->request->from_robot)
        return sm_call_read_point(call, work->request->start, "the start", &work->start);
    if (work->request->start)
        return sm_call_refuse(call, SM_INVALID, "the request has both a start and from_robot");
    return sm_call_find_robot(call, &work->start);
}

static bool read_goals(errand *work)
{
    sm_call *call = work->call;
    const pb_plan_request *request = work->request;
    work->goal_count = request->to_home ? 1 : request->n_goals;
    if (!sm_call_check_count(call, "goals", work->goal_count, SM_MAX_GOALS))
        return false;
    work->goals = SM_ARENA_ARRAY(&call->arena, sm_vec, work->goal_count);
    if (request->to_home && request->n_goals)
        return sm_call_refuse(call, SM_INVALID, "the request has both goals and to_home");
    if (request->to_home) {
        work->goals[0] = sm_call_from_grid(call, call->view.intake.home);
        return call->view.intake.has_home ||
               sm_call_refuse(call, SM_INVALID,
                              "there is no home yet: set it, or send the robot's pose");
    }
    for (size_t i = 0; i < request->n_goals; i++)
        work->goals[i] = (sm_vec){request->goals[i]->x, request->goals[i]->y, request->goals[i]->z};
    return request->n_goals > 1 ||
           sm_call_read_point(call, request->goals[0], "the goal", work->goals);
}

static bool read_options(errand *work)
{
    sm_call *call = work->call;
    const pb_plan_request *request = work->request;
    const double voxel = sm_call_map(call)->model.settings.resolution;
    work->options = (sm_plan_options){.full_graph = request->full_graph,
                                      .smooth = request->smooth,
                                      .costs = &work->costs,
                                      .escape = request->escape,
                                      .snap = request->snap,
                                      .partial = request->partial,
                                      .interrupt = &call->interrupt,
                                      .seen_only = request->seen_only,
                                      .retrace = request->retrace,
                                      .polish = true};
    if (request->spacing != 0 && !(request->spacing >= voxel / 20))
        return sm_call_refuse(call, SM_INVALID, "the spacing is %g m; it must be at least %g m",
                              request->spacing, voxel / 20);
    if (request->via_team && (request->partial || request->snap > 0))
        return sm_call_refuse(call, SM_INVALID, "via_team does not go with partial or snap");
    if (request->via_team && (request->seen_only || request->retrace))
        return sm_call_refuse(call, SM_INVALID, "via_team does not go with seen_only or retrace");
    if (request->retrace && (request->costs_only || request->best))
        return sm_call_refuse(call, SM_INVALID, "retrace does not go with costs_only or best");
    if (request->flight && request->costs_only)
        return sm_call_refuse(call, SM_INVALID, "a trajectory does not go with costs_only");
    return sm_call_find_frame(call) && sm_call_read_costs(call, request->costs, &work->costs) &&
           (!request->flight || sm_call_read_flight(call, request->flight, &work->flight)) &&
           sm_call_check_range(call, "escape", request->escape, SM_MAX_NEAREST_RADIUS * voxel) &&
           sm_call_check_range(call, "snap", request->snap, SM_MAX_NEAREST_RADIUS * voxel);
}

static double *copy_points(errand *work, const sm_vec *points, size_t count, sm_vec goal,
                           const pb_path *path)
{
    sm_vec *copy = SM_ARENA_ARRAY(&work->call->arena, sm_vec, count);
    if (sm_pose_equal(&work->call->frame, &SM_IDENTITY))
        memcpy(copy, points, count * sizeof *copy);
    else
        for (size_t i = 0; i < count; i++)
            copy[i] = sm_call_from_grid(work->call, points[i]);
    /* As they were given, whatever the change of frame has rounded. */
    copy[0] = work->start;
    if (!path->end)
        copy[count - 1] = goal;
    return &copy->x;
}

static void add_corridor(errand *work, const sm_vec *points, size_t count, pb_path *path)
{
    sm_corridor corridor = {0};
    sm_corridor_along(sm_call_map(work->call), work->costs.r_min, work->options.seen_only, points,
                      count, &corridor);
    SM_EACH (sphere, corridor)
        sphere->centre = sm_call_from_grid(work->call, sphere->centre);
    path->corridor =
        sm_arena_copy(&work->call->arena, corridor.items, corridor.count, sizeof(sm_free_sphere));
    path->n_corridor = 4 * corridor.count;
    SM_FREE(corridor);
}

/* The waypoints up to the last that is proven. */
static size_t proven_count(const sm_plan *plan)
{
    return plan->retraced ? plan->unproven_from + 1 : plan->point_count;
}

static void add_points(errand *work, const sm_plan *plan, sm_vec goal, pb_path *path)
{
    const pb_plan_request *request = work->request;
    /* An escape stays one leg, so that "the first leg" keeps its meaning. */
    const size_t unproven = plan->escaped ? 1 : 0;
    const sm_vec *points = plan->points;
    size_t count = plan->point_count;
    sm_polyline resampled = {0};
    const size_t proven = proven_count(plan);
    size_t last_proven = proven - 1;
    /* A retraced path may be blocked from its very start. */
    if (request->corridor && proven > 1)
        add_corridor(work, points + unproven, proven - unproven, path);
    if (request->spacing > 0) {
        if (unproven)
            SM_PUSH(resampled, points[0]);
        sm_resample(points + unproven, proven - unproven, request->spacing, &resampled);
        last_proven = --resampled.count;
        sm_resample(points + proven - 1, count - proven + 1, request->spacing, &resampled);
        points = resampled.items;
        count = resampled.count;
    }
    /* Programs that ask for no trajectory may count on two points. */
    if (request->flight && count == 2 && sm_distance_squared(points[0], points[1]) == 0)
        count = 1;
    path->points = copy_points(work, points, count, goal, path);
    path->n_points = 3 * count;
    path->unproven_from = plan->retraced ? (uint32_t)last_proven : 0;
    if (request->clearances)
        path->clearances = SM_ARENA_ARRAY(&work->call->arena, double, count);
    for (; request->clearances && path->n_clearances < count; path->n_clearances++)
        path->clearances[path->n_clearances] =
            sm_clearance_at(sm_call_map(work->call), points[path->n_clearances]);
    work->numbers += path->n_points + path->n_clearances + path->n_corridor;
    SM_FREE(resampled);
}

/* With no points, the best way to stop. */
static void add_trajectory(errand *work, const sm_vec *points, size_t count, pb_path *path)
{
    if (!work->request->flight)
        return;
    if (work->request->from_robot)
        sm_call_face_as_robot(work->call, &work->flight);
    work->flight.costs = &work->costs;
    work->flight.seen_only = work->request->seen_only;
    work->flight.may_escape = work->request->escape > 0;
    work->flight.start.position = sm_call_to_grid(work->call, work->start);
    path->trajectory = sm_call_fly(work->call, &work->flight, points, count);
    work->numbers += path->trajectory->n_pieces;
}

static void add_cause(errand *work, pb_path *path)
{
    sm_call *call = work->call;
    if (work->request->narrows && sm_call_defer(call))
        return;
    const sm_zone *zone = sm_planner_blocking_zone(call->planner);
    const sm_narrows narrows =
        work->request->narrows ? sm_planner_narrows(call->planner) : (sm_narrows){0};
    sm_report_cause(call, path, zone, work->request->narrows ? &narrows : NULL);
}

static sm_plan search(errand *work, size_t index, bool with_points)
{
    sm_call *call = work->call;
    const sm_map *map = sm_call_map(call);
    const sm_vec goal = sm_call_to_grid(call, work->goals[index]);
    if (work->goal_count == 1 && with_points && !work->has_begun && !work->request->via_team)
        return sm_planner_plan(call->planner, map, sm_call_to_grid(call, work->start), goal,
                               &work->options);
    if (!work->has_begun)
        sm_planner_begin(call->planner, map, sm_call_to_grid(call, work->start), &work->options);
    work->has_begun = true;
    return (with_points ? sm_planner_path_to : sm_planner_cost_to)(call->planner, goal);
}

static pb_path *answer(errand *work, size_t index, bool with_points)
{
    const sm_vec goal = work->goals[index];
    if (!sm_vec_is_finite(goal)) {
        pb_path *path = PB_NEW(&work->call->arena, path);
        path->status = PB(PATH__STATUS__GOAL_INVALID);
        path->message = sm_call_text(work->call, "the goal's coordinates must be finite");
        return path;
    }
    sm_plan plan = search(work, index, with_points);
    sm_detour detour = {0};
    if (work->request->via_team)
        detour = sm_detour_take(work->call, work->costs.r_min, sm_call_to_grid(work->call, goal),
                                with_points, &plan);
    pb_path *path = sm_report_plan(work->call, &plan, work->start, goal, work->costs.r_min);
    if (plan.status == SM_PLAN_OK && with_points) {
        add_points(work, &plan, goal, path);
        add_trajectory(work, plan.points, proven_count(&plan), path);
    }
    if (detour.robot)
        work->numbers += sm_detour_report(work->call, &detour, goal, path);
    if (plan.status == SM_PLAN_UNREACHABLE)
        add_cause(work, path);
    return path;
}

/* Answers the goals listed, or with NULL the first `count`. False if the call is over. */
static bool answer_all(errand *work, const uint32_t *indices, size_t count, bool with_points)
{
    sm_call *call = work->call;
    double before = sm_call_clock(call);
    for (size_t i = 0; i < count; i++) {
        const size_t index = indices ? indices[i] : i;
        pb_path *path = work->reply->paths[index] = answer(work, index, with_points);
        const double after = sm_call_clock(call);
        path->plan_us = (after - before) * 1e6;
        before = after;
        if (work->numbers > MAX_REPLY_NUMBERS)
            return sm_call_refuse(call, SM_TOO_LARGE,
                                  "the paths have more than %d numbers in all; ask for costs only, "
                                  "for the best few, or for fewer goals",
                                  MAX_REPLY_NUMBERS);
        const bool is_time_to_check =
            with_points || i % GOALS_BETWEEN_CHECKS == 0 || i + 1 == count;
        if (call->needs_worker || (is_time_to_check && sm_call_give_up(call)))
            return false;
    }
    return true;
}

/* Where a cost is all that a goal with a path needs, the goals are priced in bulk. */
static bool price_all(errand *work)
{
    sm_call *call = work->call;
    const size_t count = work->goal_count;
    if (count <= MAX_QUICK_GOALS || work->request->snap > 0 || work->request->partial)
        return answer_all(work, NULL, count, false);
    const double began = sm_call_clock(call);
    sm_vec *goals = SM_ARENA_ARRAY(&call->arena, sm_vec, count);
    for (size_t i = 0; i < count; i++)
        goals[i] = sm_call_to_grid(call, work->goals[i]);
    sm_cost_task *task = sm_costs_begin(sm_call_map(call), &work->options,
                                        sm_call_to_grid(call, work->start), goals, count);
    if (count >= GOALS_TO_SHARE)
        sm_call_share(call, sm_costs_work, task);
    else
        sm_costs_work(task, call->planner);
    double *costs = SM_ARENA_ARRAY(&call->arena, double, count);
    sm_costs_end(task, costs);
    work->has_begun = true;
    if (sm_call_give_up(call))
        return false;

    sm_plan plan = {.status = SM_PLAN_OK, .escaped = sm_planner_opening(call->planner).escaped};
    const pb_path *priced = sm_report_plan(call, &plan, work->start, work->start, 0);
    pb_path *paths = SM_ARENA_ARRAY(&call->arena, pb_path, count);
    uint32_t *refused = SM_ARENA_ARRAY(&call->arena, uint32_t, count);
    size_t refused_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        paths[i] = *priced;
        paths[i].cost = costs[i];
        work->reply->paths[i] = &paths[i];
        if (isinf(costs[i]))
            refused[refused_count++] = i;
    }
    const double each_us =
        (sm_call_clock(call) - began) * 1e6 / (double)sm_max(1, (double)(count - refused_count));
    for (size_t i = 0; i < count; i++)
        paths[i].plan_us = each_us;
    return answer_all(work, refused, refused_count, false);
}

static void rank(errand *work)
{
    pb_plan_reply *reply = work->reply;
    sm_heap cheapest = {0};
    reply->ranking = SM_ARENA_ARRAY(&work->call->arena, uint32_t, reply->n_paths);
    /* The cost of a way through a teammate's map is a guess, and leaves out its risk.
     * That of a blocked track is no price of a safe way. */
    for (int is_guess = 0; is_guess < 2; is_guess++) {
        for (uint32_t i = 0; i < reply->n_paths; i++)
            if (reply->paths[i]->status == PB(PATH__STATUS__OK) &&
                (*reply->paths[i]->via || reply->paths[i]->retraced) == is_guess)
                sm_heap_push(&cheapest, (float)reply->paths[i]->cost, i);
        while (cheapest.count)
            reply->ranking[reply->n_ranking++] = sm_heap_pop(&cheapest);
    }
    SM_FREE(cheapest);
}

static void run(errand *work)
{
    const pb_plan_request *request = work->request;
    pb_plan_reply *reply = work->reply;
    const sm_call *call = work->call;
    sm_mapping_note_costs(call->engine->mapping, sm_call_map(call), &work->costs, call->now);
    const double began = sm_call_clock(call);
    if (!(request->costs_only || request->best ? price_all(work)
                                               : answer_all(work, NULL, work->goal_count, true)))
        return;
    rank(work);
    if (!request->costs_only)
        answer_all(work, reply->ranking,
                   request->best < reply->n_ranking ? request->best : reply->n_ranking, true);
    reply->plan_us = (sm_call_clock(call) - began) * 1e6;
}

static void handle_plan(sm_call *call)
{
    errand work = {.call = call, .request = call->request->plan};
    const bool is_loading = !sm_call_map(call);
    const bool needs_map = !is_loading || work.request->from_robot || work.request->to_home;
    if ((needs_map && !(sm_call_check_ready(call) && read_options(&work))) || !read_start(&work) ||
        !read_goals(&work))
        return;
    work.reply = SM_REPLY(call, plan, PLAN, plan_reply);
    work.reply->paths = SM_ARENA_ARRAY(&call->arena, pb_path *, work.goal_count);
    work.reply->n_paths = work.goal_count;
    pb_path *refusal = is_loading ? sm_report_plan(call, &(sm_plan){.status = SM_PLAN_NO_MAP},
                                                   work.start, work.start, 0)
                                  : sm_report_staleness(call);
    for (size_t i = 0; refusal && i < work.goal_count; i++)
        work.reply->paths[i] = refusal;
    if (!refusal)
        run(&work);
    pb_path *only = work.goal_count == 1 ? work.reply->paths[0] : NULL;
    if (only && only->status != PB(PATH__STATUS__OK) && !is_loading)
        add_trajectory(&work, NULL, 0, only);
}

const sm_request_kind sm_plan_request = {
    .handle = handle_plan, .is_slow = is_plan_slow, .guides_robot = true};

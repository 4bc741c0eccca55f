/* What is left to see: frontiers for the lidar, and walls for the camera. */
#include "daemon/explore/frontiers.h"
#include "daemon/engine/parts.h"
#include "daemon/engine/requests/kind.h"
#include "daemon/engine/requests/report.h"
#include "daemon/engine/requests/team_advice.h"
#include "daemon/explore/coverage.h"
#include "daemon/map/vistas.h"
#include "daemon/plan/nearest.h"

static pb_frontier *write_frontier(sm_call *call, const sm_ranked_frontier *ranked)
{
    const sm_frontier *frontier = ranked->frontier;
    pb_frontier *message = PB_NEW(&call->arena, frontier);
    message->id = frontier->id;
    message->position = sm_call_point(call, sm_call_from_grid(call, frontier->position));
    message->area = frontier->area;
    message->gain = frontier->gain;
    message->viewpoint = sm_call_point(call, sm_call_from_grid(call, frontier->viewpoint));
    message->cost = frontier->cost;
    if (ranked->claim.explored_by)
        message->explored_by = sm_call_text(call, ranked->claim.explored_by);
    if (ranked->claim.claimed_by)
        message->claimed_by = sm_call_text(call, ranked->claim.claimed_by);
    return message;
}

static void list_frontiers(sm_call *call, pb_frontiers_reply *reply, double r_min,
                           double view_range)
{
    sm_frontiers frontiers = {0};
    sm_frontiers_list(sm_call_map(call), call->planner, r_min, view_range, &call->interrupt,
                      &frontiers);
    reply->frontiers = SM_ARENA_ARRAY(&call->arena, pb_frontier *, frontiers.count);
    sm_teammates teammates;
    sm_ranked_frontiers ranked = {0};
    sm_team_maps *maps = sm_call_teammates(call, &teammates);
    sm_teammates_rank(&teammates, &frontiers, &ranked);
    SM_EACH (frontier, ranked)
        reply->frontiers[reply->n_frontiers++] = write_frontier(call, frontier);
    sm_team_maps_release(maps);
    SM_FREE(ranked);
    SM_FREE(frontiers);
}

static void handle_frontiers(sm_call *call)
{
    const pb_frontiers_request *request = call->request->frontiers;
    sm_costs costs;
    sm_vec start;
    if (!sm_call_find_frame(call) || !sm_call_read_costs(call, request->costs, &costs) ||
        !(request->start ? sm_call_read_point(call, request->start, "the start", &start)
                         : sm_call_find_robot(call, &start)))
        return;
    const double voxel = sm_call_map(call)->model.settings.resolution;
    if (!sm_call_check_range(call, "escape", request->escape, SM_MAX_NEAREST_RADIUS * voxel) ||
        !sm_call_check_range(call, "the view range", request->view_range,
                             SM_MAX_VIEW_RANGE * voxel))
        return;
    pb_frontiers_reply *reply = SM_REPLY(call, frontiers, FRONTIERS, frontiers_reply);
    reply->start = sm_report_staleness(call);
    if (reply->start)
        return;
    sm_mapping_note_costs(call->engine->mapping, sm_call_map(call), &costs, call->now);
    const sm_plan_options options = {
        .costs = &costs, .escape = request->escape, .interrupt = &call->interrupt, .polish = true};
    sm_planner_begin(call->planner, sm_call_map(call), sm_call_to_grid(call, start), &options);
    const sm_plan opening = sm_planner_opening(call->planner);
    reply->start = sm_report_plan(call, &opening, start, start, costs.r_min);
    list_frontiers(call, reply, costs.r_min,
                   request->view_range > 0 ? request->view_range
                                           : sm_usual_view_range(&sm_call_map(call)->model));
    sm_call_give_up(call);
}

const sm_request_kind sm_frontiers_request = {
    .handle = handle_frontiers, .is_slow = sm_always_slow, .guides_robot = true};

static void handle_coverage(sm_call *call)
{
    if (!sm_call_find_frame(call))
        return;
    sm_coverage coverage = {0};
    sm_coverage_list(sm_call_map(call), &coverage);
    pb_coverage_reply *reply = SM_REPLY(call, coverage, COVERAGE, coverage_reply);
    reply->segments = SM_ARENA_ARRAY(&call->arena, pb_segment_coverage *, coverage.count);
    SM_EACH (segment, coverage) {
        pb_segment_coverage *message = PB_NEW(&call->arena, segment_coverage);
        message->id = segment->name;
        message->centre = sm_call_point(call, sm_call_from_grid(call, segment->centre));
        message->wall_voxels = segment->walls;
        message->seen_voxels = segment->seen;
        message->fraction = segment->walls ? (double)segment->seen / (double)segment->walls : 1;
        reply->segments[reply->n_segments++] = message;
    }
    SM_FREE(coverage);
}

const sm_request_kind sm_coverage_request = {.handle = handle_coverage, .is_slow = sm_always_slow};

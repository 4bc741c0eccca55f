/* Calls about what is left to see. */
#include "client/c/inputs.h"

static spheremap_frontier read_frontier(sm_arena *arena, const pb_frontier *frontier)
{
    (void)arena;
    return (spheremap_frontier){
        .id = frontier->id,
        .position = sm_read_point(frontier->position),
        .area = frontier->area,
        .gain = frontier->gain,
        .viewpoint = sm_read_point(frontier->viewpoint),
        .cost = frontier->cost,
        .explored_by = frontier->explored_by,
        .claimed_by = frontier->claimed_by,
    };
}

spheremap_result spheremap_get_frontiers(spheremap_client *client, const spheremap_point *start,
                                         const spheremap_plan_options *options,
                                         const spheremap_frontiers **frontiers)
{
    *frontiers = NULL;
    sm_exchange exchange;
    spheremap_plan_options chosen;
    pb_costs *costs = NULL;
    if (sm_query_begin(client, options, &chosen, &exchange, &costs) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    pb_frontiers_request *request = SM_ASK(&exchange, frontiers, FRONTIERS, frontiers_request);
    request->start = start ? sm_write_point(&exchange.arena, *start) : NULL;
    request->costs = costs;
    request->escape = chosen.escape;
    request->view_range = chosen.view_range;
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_FRONTIERS));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_frontiers_reply *reply = exchange.reply->frontiers;
    if (!reply->start)
        return sm_exchange_reject(&exchange);
    const spheremap_frontiers read = {
        .map_version = exchange.reply->map_version,
        .start_status = (spheremap_path_status)reply->start->status,
        .message = reply->start->message,
        .frontiers =
            SM_READ_EACH(&exchange.arena, read_frontier, reply->frontiers, reply->n_frontiers),
        .count = reply->n_frontiers,
    };
    *frontiers = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_insert_camera(spheremap_client *client, spheremap_pose pose,
                                         double horizontal_fov, double vertical_fov, double range,
                                         const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    pb_camera_input *input = SM_INPUT(&exchange, camera, CAMERA) =
        PB_NEW(&exchange.arena, camera_input);
    input->pose = sm_write_pose(&exchange.arena, &pose);
    input->horizontal_fov = horizontal_fov;
    input->vertical_fov = vertical_fov;
    input->range = range;
    return sm_input_send(&exchange, receipt);
}

static spheremap_segment_coverage read_coverage(sm_arena *arena, const pb_segment_coverage *segment)
{
    (void)arena;
    return (spheremap_segment_coverage){segment->id, sm_read_point(segment->centre),
                                        segment->wall_voxels, segment->seen_voxels,
                                        segment->fraction};
}

spheremap_result spheremap_get_coverage(spheremap_client *client,
                                        const spheremap_coverage **coverage)
{
    *coverage = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, coverage, COVERAGE, coverage_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_COVERAGE));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_coverage_reply *reply = exchange.reply->coverage;
    const spheremap_coverage read = {
        exchange.reply->map_version,
        SM_READ_EACH(&exchange.arena, read_coverage, reply->segments, reply->n_segments),
        reply->n_segments};
    *coverage = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

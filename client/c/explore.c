/* Calls about what is left to see. */
#include "client/c/exchange.h"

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
    request->start = start ? sm_exchange_point(&exchange, *start) : NULL;
    request->costs = costs;
    request->escape = chosen.escape;
    request->view_range = chosen.view_range;
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_FRONTIERS));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_frontiers_reply *reply = exchange.reply->frontiers;
    if (!reply->start)
        return sm_exchange_reject(&exchange);
    const spheremap_frontier **each =
        SM_ARENA_ARRAY(&exchange.arena, const spheremap_frontier *, reply->n_frontiers);
    for (size_t i = 0; i < reply->n_frontiers; i++) {
        const pb_frontier *one = reply->frontiers[i];
        const spheremap_frontier read = {one->id,
                                         sm_read_point(one->position),
                                         one->area,
                                         one->gain,
                                         sm_read_point(one->viewpoint),
                                         one->cost,
                                         one->explored_by,
                                         one->claimed_by};
        each[i] = sm_arena_copy(&exchange.arena, &read, 1, sizeof read);
    }
    const spheremap_frontiers read = {exchange.reply->map_version,
                                      (spheremap_path_status)reply->start->status,
                                      reply->start->message, each, reply->n_frontiers};
    *frontiers = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_insert_camera(spheremap_client *client, spheremap_pose pose,
                                         double horizontal_fov, double vertical_fov, double range,
                                         const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    pb_camera_input *input = SM_INPUT(&exchange, camera, CAMERA) =
        PB_NEW(&exchange.arena, camera_input);
    input->pose = sm_exchange_pose(&exchange, &pose);
    input->horizontal_fov = horizontal_fov;
    input->vertical_fov = vertical_fov;
    input->range = range;
    return sm_input_send(&exchange, receipt);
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
    const spheremap_segment_coverage **each =
        SM_ARENA_ARRAY(&exchange.arena, const spheremap_segment_coverage *, reply->n_segments);
    for (size_t i = 0; i < reply->n_segments; i++) {
        const pb_segment_coverage *one = reply->segments[i];
        const spheremap_segment_coverage read = {one->id, sm_read_point(one->centre),
                                                 one->wall_voxels, one->seen_voxels, one->fraction};
        each[i] = sm_arena_copy(&exchange.arena, &read, 1, sizeof read);
    }
    const spheremap_coverage read = {exchange.reply->map_version, each, reply->n_segments};
    *coverage = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}

/* Calls about the daemon itself: its status, its health, and its state on disk. */
#include "client/c/exchange.h"
#include "client/c/links.h"
#include "common/base/clock.h"

static const spheremap_health *read_health(sm_arena *arena, const pb_health *given)
{
    const pb_health *health = given ? given : PB_NEW(arena, health);
    spheremap_fault *faults = SM_ARENA_ARRAY(arena, spheremap_fault, health->n_faults);
    spheremap_stage_time *stages = SM_ARENA_ARRAY(arena, spheremap_stage_time, health->n_stages);
    for (size_t i = 0; i < health->n_faults; i++)
        faults[i] = (spheremap_fault){health->faults[i]->kind, health->faults[i]->message};
    for (size_t i = 0; i < health->n_stages; i++) {
        const pb_stage_time *stage = health->stages[i];
        stages[i] = (spheremap_stage_time){stage->name, stage->count, stage->last_ms,
                                           stage->mean_ms, stage->most_ms};
    }
    const spheremap_health read = {
        .state = health->state,
        .faults = faults,
        .fault_count = health->n_faults,
        .stages = stages,
        .stage_count = health->n_stages,
        .uptime = health->uptime,
        .memory_bytes = health->memory_bytes,
        .map_bytes = health->map_bytes,
        .memory_limit_bytes = health->memory_limit_bytes,
        .requests = health->requests,
        .requests_refused = health->requests_refused,
        .open_requests = health->open_requests,
        .keys_refused = health->keys_refused,
        .keeps_state = health->keeps_state,
        .saved_sequence = health->saved_sequence,
        .unsaved_age = health->unsaved_age,
        .blocks_saved = health->blocks_saved,
        .save_ms = health->save_ms,
        .replies_dropped = health->replies_dropped,
        .request_bytes = health->request_bytes,
    };
    return SM_KEEP(arena, read);
}

static const spheremap_sensing *read_sensing(sm_arena *arena, const Spheremap__V1__Sensing *sensing)
{
    if (!sensing)
        return NULL;
    const spheremap_sensing read = {
        .model = sensing->model,
        .lidars = (const char *const *)sensing->lidars,
        .lidar_count = sensing->n_lidars,
        .points_dust = sensing->points_dust,
        .points_own = sensing->points_own,
        .dust = sensing->dust,
        .sweeps_unsteadied = sensing->sweeps_unsteadied,
        .submaps = sensing->submaps,
        .history_bytes = sensing->history_bytes,
        .corrections = sensing->corrections,
        .submaps_moved = sensing->submaps_moved,
        .key_poses_unmatched = sensing->key_poses_unmatched,
        .stamps_backwards = sensing->stamps_backwards,
        .misfit = sensing->misfit,
    };
    return SM_KEEP(arena, read);
}

spheremap_result spheremap_get_status(spheremap_client *client, const spheremap_status **status)
{
    *status = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, status, STATUS, status_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_STATUS));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_status_reply *reply = exchange.reply->status;
    const pb_costs *costs = reply->costs ? reply->costs : PB_NEW(&exchange.arena, costs);
    const spheremap_status read = {
        .ready = reply->ready,
        .progress = reply->progress,
        .stage = reply->stage,
        .daemon_version = reply->daemon_version,
        .kernels = reply->kernels,
        .map_version = exchange.reply->map_version,
        .resolution = reply->resolution,
        .r_min = costs->r_min,
        .d_max = costs->d_max,
        .xi = costs->xi,
        .free_voxels = reply->free_voxels,
        .occupied_voxels = reply->occupied_voxels,
        .spheres = reply->spheres,
        .edges = reply->edges,
        .segments = reply->segments,
        .portals = reply->portals,
        .map_age = exchange.reply->map_age,
        .frame_id = reply->frame_id,
        .origin = sm_read_point(reply->origin),
        .robot = sm_read_optional_point(&exchange.arena, reply->robot),
        .fill_gaps = reply->fill_gaps,
        .accepted_sequence = reply->accepted_sequence,
        .applied_sequence = reply->applied_sequence,
        .queued_inputs = reply->queued_inputs,
        .waiting_blocks = reply->waiting_blocks,
        .inputs_turned_away = reply->inputs_turned_away,
        .points_dropped = reply->points_dropped,
        .pose_jumps = reply->pose_jumps,
        .blocks_refused = reply->blocks_refused,
        .home = sm_read_optional_point(&exchange.arena, reply->home),
        .least_r_min = reply->least_r_min,
        .health = read_health(&exchange.arena, reply->health),
        .horizon = reply->horizon,
        .event_endpoints = (const char *const *)reply->event_endpoints,
        .event_endpoint_count = reply->n_event_endpoints,
        .unknown_is_free = reply->unknown_is_free,
        .cloud_points = reply->cloud_points,
        .name = reply->name,
        .links = SM_READ_EACH(&exchange.arena, sm_read_link, reply->links, reply->n_links),
        .link_count = reply->n_links,
        .sensing = read_sensing(&exchange.arena, reply->sensing),
        .map_in_team = sm_read_pose(reply->map_in_team),
        .correcting = exchange.reply->correcting,
        .graph_version = reply->graph_version,
    };
    *status = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_wait_ready(spheremap_client *client, double timeout)
{
    const double deadline = sm_now() + timeout;
    for (;;) {
        const spheremap_status *status = NULL;
        const double usual = client->reply_timeout;
        client->reply_timeout = fmin(usual, fmax(deadline - sm_now(), client->connect_timeout));
        spheremap_result result = spheremap_get_status(client, &status);
        client->reply_timeout = usual;
        if (status && !status->ready)
            result =
                SM_CLIENT_FAIL(client, SPHEREMAP_BUSY, "the map is still loading (%.0f%% done)",
                               100 * status->progress);
        spheremap_free(status);
        if ((result != SPHEREMAP_BUSY && result != SPHEREMAP_NO_DAEMON) || !(sm_now() < deadline))
            return result;
        sm_sleep(0.01);
    }
}

spheremap_result spheremap_wait_for(spheremap_client *client, uint64_t sequence)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, status, STATUS, status_request);
    exchange.request->after_sequence = sequence;
    return sm_exchange_run_and_end(&exchange, PB(REPLY__BODY_STATUS));
}

spheremap_result spheremap_save(spheremap_client *client, uint64_t *sequence)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, save, SAVE, save_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_SAVE));
    if (sequence)
        *sequence = result == SPHEREMAP_DONE ? exchange.reply->save->sequence : 0;
    sm_arena_free(&exchange.arena);
    return result;
}

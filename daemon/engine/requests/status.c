#include "common/base/text.h"
#include "daemon/engine/faults.h"
#include "daemon/engine/requests/kind.h"
#include "daemon/kernels/kernels.h"

static pb_sensing *report_sensing(sm_call *call)
{
    const sm_intake_settings *settings = &call->settings->intake;
    const sm_sensing_counts *counts = &call->view.intake.sensing;
    pb_sensing *sensing = PB_NEW(&call->arena, sensing);
    sensing->model = sm_call_text(call, settings->model == SM_MODEL_OCTOMAP ? "octomap" : "lidar");
    sensing->lidars = SM_ARENA_ARRAY(&call->arena, char *, SM_MAX_LIDARS);
    for (int i = 0; i < settings->lidar_count; i++)
        sensing->lidars[sensing->n_lidars++] = sm_call_text(call, settings->lidars[i].name);
    sensing->points_dust = counts->points_dust;
    sensing->points_own = counts->points_own;
    sensing->dust = counts->dust;
    sensing->sweeps_unsteadied = counts->sweeps_unsteadied;
    sensing->submaps = counts->submaps;
    sensing->history_bytes = counts->history_bytes;
    sensing->corrections = counts->corrections;
    sensing->submaps_moved = counts->submaps_moved;
    sensing->key_poses_unmatched = counts->key_poses_unmatched;
    sensing->stamps_backwards = counts->stamps_backwards;
    sensing->misfit = counts->misfit;
    return sensing;
}

static void report_inputs(sm_call *call, pb_status_reply *status)
{
    const sm_view *view = &call->view;
    const sm_inbox_counts counts = sm_inbox_count(call->engine->inbox);
    status->frame_id = sm_arena_text(&call->arena, view->frames->known[0].id);
    status->origin = sm_call_point(call, view->frames->origin);
    if (view->intake.has_robot)
        status->robot = sm_call_point(call, sm_add(view->intake.robot, view->frames->origin));
    if (view->intake.has_home)
        status->home = sm_call_point(call, sm_add(view->intake.home, view->frames->origin));
    const sm_pose in_team = sm_map_in_team(call->settings, view->frames);
    status->map_in_team = sm_pb_pose(&call->arena, &in_team);
    status->fill_gaps = call->settings->intake.fill_gaps;
    status->unknown_is_free = view->unknown_is_free;
    status->cloud_points = view->cloud_points;
    status->graph_version = view->graph_version;
    status->accepted_sequence = counts.last_sequence;
    status->applied_sequence = view->intake.sequence;
    status->queued_inputs = (uint32_t)counts.queued;
    status->waiting_blocks = view->intake.waiting_blocks;
    status->inputs_turned_away = counts.turned_away;
    status->points_dropped = counts.points_dropped;
    status->pose_jumps = counts.pose_jumps;
    status->sensing = report_sensing(call);
    status->blocks_refused = view->intake.refused_blocks;
}

static void report_faults(sm_call *call, pb_health *health)
{
    sm_faults faults;
    sm_faults_find(call->engine, &call->view, call->now, &faults);
    health->faults = SM_ARENA_ARRAY(&call->arena, pb_fault *, SM_FAULT_KINDS);
    for (sm_fault_kind kind = 0; kind < SM_FAULT_KINDS; kind++) {
        if (!faults.of[kind].text[0])
            continue;
        pb_fault *fault = health->faults[health->n_faults++] = PB_NEW(&call->arena, fault);
        sm_text_mend(faults.of[kind].text);
        fault->kind = sm_call_text(call, sm_fault_name(kind));
        fault->message = sm_call_text(call, faults.of[kind].text);
    }
    const char *state = sm_call_map(call) ? "ok" : "loading";
    health->state = sm_call_text(call, health->n_faults ? "degraded" : state);
}

static void report_stages(sm_call *call, pb_health *health)
{
    sm_stage_time times[SM_TIMED_COUNT];
    sm_stage_times_copy(sm_mapping_times(call->engine->mapping), times);
    health->stages = SM_ARENA_ARRAY(&call->arena, pb_stage_time *, SM_TIMED_COUNT);
    for (int i = 0; i < SM_TIMED_COUNT; i++) {
        pb_stage_time *stage = health->stages[health->n_stages++] =
            PB_NEW(&call->arena, stage_time);
        stage->name = sm_call_text(call, sm_timed_name(i));
        stage->count = times[i].count;
        stage->last_ms = times[i].last_ms;
        stage->mean_ms = times[i].count ? times[i].total_ms / (double)times[i].count : 0;
        stage->most_ms = times[i].most_ms;
    }
}

static pb_health *report_health(sm_call *call)
{
    const sm_storage *storage = call->host->storage;
    pb_health *health = PB_NEW(&call->arena, health);
    report_faults(call, health);
    report_stages(call, health);
    health->map_bytes = call->view.map_bytes;
    health->memory_limit_bytes = (uint64_t)call->settings->memory_limit << 20;
    if (storage) {
        const sm_store_health store = storage->health(storage->store);
        health->keeps_state = true;
        health->saved_sequence = store.sequence;
        health->unsaved_age = store.behind;
        health->blocks_saved = store.blocks_written;
        health->save_ms = store.write_ms;
    }
    return health;
}

static void handle_status(sm_call *call)
{
    pb_status_reply *status = SM_REPLY(call, status, STATUS, status_reply);
    const sm_map *map = sm_call_map(call);
    status->ready = map != NULL;
    status->progress = call->view.progress;
    status->stage = sm_arena_text(&call->arena, call->view.stage);
    status->daemon_version = sm_arena_text(&call->arena, SM_VERSION);
    status->kernels = sm_arena_text(&call->arena, sm_best_kernels()->name);
    status->health = report_health(call);
    status->name = sm_call_text(call, call->settings->name);
    status->links = sm_sharing_report_links(call->engine->sharing, &call->arena, &status->n_links);
    if (call->host->complete_status)
        call->host->complete_status(call->host->context, &call->arena, status);
    if (!map)
        return;
    const sm_costs *costs = &call->view.defaults;
    status->resolution = map->model.settings.resolution;
    status->costs = sm_pb_costs(&call->arena, costs->r_min, costs->d_max, costs->xi);
    status->least_r_min = map->model.settings.costs.r_min;
    status->horizon = map->model.horizon * status->resolution;
    status->free_voxels = map->free_voxels;
    status->occupied_voxels = map->occupied_voxels;
    status->spheres = map->spheres.count;
    status->edges = map->edge_ends / 2;
    status->segments = map->segments.count;
    status->portals = map->portals.count;
    report_inputs(call, status);
}

const sm_request_kind sm_status_request = {.handle = handle_status};

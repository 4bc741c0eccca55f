#include "client/shell/status_output.h"

#include "client/shell/ltv_output.h"
#include "common/base/memory.h"

static void add_health(json_t *fields, const spheremap_health *health)
{
    json_t *faults = json_object();
    json_t *stages = json_object();
    for (size_t i = 0; i < health->fault_count; i++)
        json_object_set_new(faults, health->faults[i].kind, json_string(health->faults[i].message));
    for (const spheremap_stage_time *stage = health->stages;
         stage < health->stages + health->stage_count; stage++)
        json_object_set_new(stages, stage->name,
                            json_pack("{sI sf sf sf}", "count", (json_int_t)stage->count, "last_ms",
                                      stage->last_ms, "mean_ms", stage->mean_ms, "most_ms",
                                      stage->most_ms));
    json_object_update_new(
        fields,
        json_pack(
            "{ss? so sf sI sI sI sI sI sI sI sb sI sf sI sf so}", "health", health->state, "faults",
            faults, "uptime", health->uptime, "memory_bytes", (json_int_t)health->memory_bytes,
            "map_bytes", (json_int_t)health->map_bytes, "memory_limit_bytes",
            (json_int_t)health->memory_limit_bytes, "requests", (json_int_t)health->requests,
            "requests_refused", (json_int_t)health->requests_refused, "open_requests",
            (json_int_t)health->open_requests, "keys_refused", (json_int_t)health->keys_refused,
            "keeps_state", health->keeps_state, "saved_sequence",
            (json_int_t)health->saved_sequence, "unsaved_age", health->unsaved_age, "blocks_saved",
            (json_int_t)health->blocks_saved, "save_ms", health->save_ms, "stages", stages));
}

json_t *sm_json_status(const spheremap_status *status)
{
    json_t *fields = json_pack("{sb ss sI}", "ready", status->ready, "stage", status->stage,
                               "map_version", (json_int_t)status->map_version);
    json_t *endpoints = json_array();
    for (size_t i = 0; i < status->event_endpoint_count; i++)
        json_array_append_new(endpoints, json_string(status->event_endpoints[i]));
    json_t *links = json_object();
    for (size_t i = 0; i < status->link_count; i++)
        json_object_set_new(links, status->links[i]->name, sm_json_link(status->links[i]));
    const struct {
        const char *name;
        json_t *value;
    } more[] = {
        {"progress", json_real(status->progress)},
        {"spheres", json_integer((json_int_t)status->spheres)},
        {"edges", json_integer((json_int_t)status->edges)},
        {"segments", json_integer((json_int_t)status->segments)},
        {"portals", json_integer((json_int_t)status->portals)},
        {"free_voxels", json_integer((json_int_t)status->free_voxels)},
        {"occupied_voxels", json_integer((json_int_t)status->occupied_voxels)},
        {"resolution", json_real(status->resolution)},
        {"r_min", json_real(status->r_min)},
        {"d_max", json_real(status->d_max)},
        {"xi", json_real(status->xi)},
        {"least_r_min", json_real(status->least_r_min)},
        {"horizon", json_real(status->horizon)},
        {"fill_gaps", json_real(status->fill_gaps)},
        {"unknown_is_free", json_boolean(status->unknown_is_free)},
        {"cloud_points", json_integer((json_int_t)status->cloud_points)},
        {"map_age", sm_json_number(status->map_age)},
        {"frame_id", json_string(status->frame_id)},
        {"origin", sm_json_point(status->origin)},
        {"robot", status->robot ? sm_json_point(*status->robot) : json_null()},
        {"home", status->home ? sm_json_point(*status->home) : json_null()},
        {"accepted_sequence", json_integer((json_int_t)status->accepted_sequence)},
        {"applied_sequence", json_integer((json_int_t)status->applied_sequence)},
        {"queued_inputs", json_integer((json_int_t)status->queued_inputs)},
        {"waiting_blocks", json_integer((json_int_t)status->waiting_blocks)},
        {"inputs_turned_away", json_integer((json_int_t)status->inputs_turned_away)},
        {"points_dropped", json_integer((json_int_t)status->points_dropped)},
        {"pose_jumps", json_integer((json_int_t)status->pose_jumps)},
        {"blocks_refused", json_integer((json_int_t)status->blocks_refused)},
        {"event_endpoints", endpoints},
        {"name", json_string(status->name)},
        {"links", links},
        {"kernels", json_string(status->kernels)},
        {"daemon_version", json_string(status->daemon_version)},
    };
    for (size_t i = 0; i < SM_COUNT(more); i++)
        json_object_set_new(fields, more[i].name, more[i].value);
    add_health(fields, status->health);
    return fields;
}

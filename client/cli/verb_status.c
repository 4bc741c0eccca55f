#include "client/cli/output.h"
#include "client/cli/verbs.h"

static json_t *status_as_json(const spheremap_status *status)
{
    json_t *fields = json_pack("{sb sI}", "ready", status->ready, "map_version",
                               (json_int_t)status->map_version);
    json_t *endpoints = json_array();
    for (size_t i = 0; i < status->event_endpoint_count; i++)
        json_array_append_new(endpoints, json_string(status->event_endpoints[i]));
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
        {"kernels", json_string(status->kernels)},
        {"daemon_version", json_string(status->daemon_version)},
    };
    for (size_t i = 0; i < SM_COUNT(more); i++)
        json_object_set_new(fields, more[i].name, more[i].value);
    return fields;
}

sm_exit sm_verb_status(sm_session *session)
{
    const spheremap_status *status = NULL;
    sm_exit outcome = sm_session_connect(session);
    if (!outcome)
        outcome = sm_session_check(session, spheremap_get_status(session->client, &status));
    if (outcome)
        return outcome;
    sm_print_object(status_as_json(status), session->arguments->json);
    spheremap_free(status);
    return SM_EXIT_DONE;
}

#include "client/shell/status_output.h"

#include "client/shell/message_json.h"

json_t *sm_json_status(const spheremap_status *status)
{
    json_t *fields = sm_json_message(sm_result_reply(status)->status);
    /* The struct has zeroes where a daemon that is still loading sends nothing. */
    json_object_update_new(fields, json_pack("{s{sf sf sf} so sI so}", "costs", "r_min",
                                             status->r_min, "d_max", status->d_max, "xi",
                                             status->xi, "origin", sm_json_point(status->origin),
                                             "map_version", (json_int_t)status->map_version,
                                             "map_age", sm_json_number(status->map_age)));
    json_object_set_new(fields, "correcting", json_boolean(status->correcting));
    sm_json_flatten(sm_json_flatten(fields, "costs"), "health");
    json_object_set(fields, "health", json_object_get(fields, "state"));
    sm_json_index(fields, "faults", "kind", "message");
    sm_json_index(fields, "stages", "name", NULL);
    sm_json_index(fields, "links", "name", NULL);
    return sm_json_led_by(sm_json_without(fields, "state"),
                          "ready stage health faults map_version map_age");
}

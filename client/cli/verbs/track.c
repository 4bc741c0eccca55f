#include "client/cli/verb.h"
#include "client/shell/message_json.h"

/* With --json, the points are as `check --points` takes them. */
static json_t *describe(const spheremap_track *track, bool with_points)
{
    json_t *fields = sm_json_message(sm_result_reply(track)->track);
    json_t *points = with_points ? json_array() : json_integer((json_int_t)track->count);
    for (size_t i = 0; with_points && i < track->count; i++)
        json_array_append_new(points, sm_json_point(track->points[i]));
    json_object_set_new(fields, "points", points);
    json_object_set_new(fields, "map_version", json_integer((json_int_t)track->map_version));
    return fields;
}

static sm_exit run(sm_session *session)
{
    const spheremap_track *track = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_get_track(session->client, &track));
    if (!status)
        sm_print_object(describe(track, session->arguments->json), session->arguments->json);
    spheremap_free(track);
    return status;
}

const sm_verb sm_verb_track = {
    .name = "track",
    .summary = "Tell where the robot has flown; --json gives every point",
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};

#include "client/c/spheremap_explore.h"
#include "client/cli/flight_flags.h"
#include "client/cli/verb.h"
#include "client/shell/message_json.h"

typedef struct {
    sm_vecs from, corners;
    double time_left, camera_range, camera_width, camera_height;
    bool keep_level, last;
    sm_flight_flags flight;
} explore_flags;

#define AT(field) offsetof(explore_flags, field)

static const sm_option own_options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "the start (default: the robot)"},
    {"time-left", "S", SM_OPTION_NUMBER, AT(time_left), "be home within this time",
     .number = {NAN, 0, 1e9}},
    {"boundary", "X,Y,Z", SM_OPTION_POINTS, AT(corners),
     .help = "look only within a box: give its low corner, and again its high one"},
    {"camera-range", "M", SM_OPTION_NUMBER, AT(camera_range),
     "go on to cover walls, with a camera that looks ahead this far", .number = {NAN, 0.01, 1e4}},
    {"width-degrees", "DEG", SM_OPTION_NUMBER, AT(camera_width), "that camera's field of view",
     .number = {90, 0.01, 179}},
    {"height-degrees", "DEG", SM_OPTION_NUMBER, AT(camera_height), "the same, upwards",
     .number = {60, 0.01, 179}},
    {"keep-level", NULL, SM_OPTION_SWITCH, AT(keep_level),
     .help = "do not nod to see into the lidar's blind cones"},
    {"last", NULL, SM_OPTION_SWITCH, AT(last), .help = "decide nothing: show the last decision"},
    {0},
};

static sm_exit decide(sm_session *session, const spheremap_flight *flight,
                      const spheremap_decision **decision)
{
    const explore_flags *flags = session->arguments->own;
    const spheremap_camera camera = {flags->camera_width * M_PI / 180,
                                     flags->camera_height * M_PI / 180, flags->camera_range, NULL};
    spheremap_point start;
    spheremap_boundary boundary;
    spheremap_mission mission = SPHEREMAP_MISSION_INIT;
    if (flags->from.count) {
        start = sm_point_from(flags->from.items[0]);
        mission.start = &start;
    }
    if (flags->corners.count) {
        boundary = (spheremap_boundary){sm_point_from(flags->corners.items[0]),
                                        sm_point_from(flags->corners.items[1])};
        mission.boundary = &boundary;
    }
    mission.camera = isnan(camera.range) ? NULL : &camera;
    mission.keep_level = flags->keep_level;
    mission.time_left = sm_given_or(flags->time_left, INFINITY);
    spheremap_plan_options options = sm_session_options(session, NULL);
    options.flight = flight;
    return sm_session_check(session,
                            spheremap_explore(session->client, &mission, &options, decision));
}

static sm_exit print_decision(sm_session *session, const spheremap_decision *decision)
{
    const explore_flags *flags = session->arguments->own;
    if (decision->state == SPHEREMAP_NO_DECISION) {
        sm_error_set(session->error, "nobody has asked this mission to explore");
        return SM_EXIT_NO;
    }
    json_t *object = sm_json_message(sm_result_reply(decision)->explore);
    if (session->arguments->json) {
        json_object_set_new(object, "trajectory", sm_json_trajectory(decision->trajectory));
        sm_print_json(object);
    } else {
        printf("%s: %s\n", json_string_value(json_object_get(object, "state")), decision->message);
        json_decref(object);
        sm_print_trajectory(decision->trajectory);
    }
    const sm_exit status = sm_flight_flags_write(
        session, &flags->flight, &(sm_named_trajectory){"explore", decision->trajectory}, 1);
    return status || decision->trajectory->outcome != SPHEREMAP_STOPS_UNSAFE ? status : SM_EXIT_NO;
}

static sm_exit run(sm_session *session)
{
    const explore_flags *flags = session->arguments->own;
    spheremap_flight flight;
    sm_exit status = sm_flight_flags_read(session, &flags->flight, NULL, &flight);
    if (status)
        return status;
    if (!flags->last && flight.max_speed == 0)
        return SM_BAD_INPUT(session, "give --max-speed and --max-acceleration, or --last");
    if (flags->from.count > 1 || (flags->corners.count && flags->corners.count != 2))
        return SM_BAD_INPUT(session, "give at most one --from, and --boundary twice or not at all");
    const spheremap_decision *decision = NULL;
    status = sm_session_open(session);
    if (!status)
        status =
            flags->last
                ? sm_session_check(session, spheremap_get_last_decision(session->client, &decision))
                : decide(session, &flight, &decision);
    if (!status)
        status = print_decision(session, decision);
    spheremap_free(decision);
    return status;
}

const sm_verb sm_verb_explore = {
    .name = "explore",
    .usage = "--max-speed M/S --max-acceleration M/S2",
    .summary = "Ask what to fly now, to explore and be home in time",
    .own_size = sizeof(explore_flags),
    .own = {{own_options, 0}, {sm_flight_options, AT(flight)}},
    .shared = {SM_QUERY_OPTIONS},
    .run = run,
};

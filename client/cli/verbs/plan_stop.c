#include "client/cli/flight_flags.h"
#include "client/cli/verb.h"

typedef struct {
    sm_vecs from;
    sm_flight_flags flight;
} stop_flags;

#define AT(field) offsetof(stop_flags, field)

static const sm_option own_options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "the start (default: the robot)"},
    {0},
};

static sm_exit print_stop(sm_session *session, const spheremap_trajectory *stop)
{
    const stop_flags *flags = session->arguments->own;
    if (session->arguments->json)
        sm_print_json(sm_json_trajectory(stop));
    else
        sm_print_trajectory(stop);
    const sm_exit status =
        sm_flight_flags_write(session, &flags->flight, &(sm_named_trajectory){"stop", stop}, 1);
    return status || stop->outcome == SPHEREMAP_STOPS ? status : SM_EXIT_NO;
}

static sm_exit run(sm_session *session)
{
    const stop_flags *flags = session->arguments->own;
    spheremap_flight flight;
    sm_exit status = sm_flight_flags_read(session, &flags->flight, NULL, &flight);
    if (status)
        return status;
    if (flight.max_speed == 0 || flags->from.count > 1)
        return SM_BAD_INPUT(session,
                            "give --max-speed and --max-acceleration, and at most one --from");
    spheremap_plan_options options = sm_session_options(session, NULL);
    options.flight = &flight;
    spheremap_point start;
    if (flags->from.count)
        start = sm_point_from(flags->from.items[0]);
    const spheremap_trajectory *stop = NULL;
    status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_plan_stop(session->client,
                                                               flags->from.count ? &start : NULL,
                                                               &options, &stop));
    if (!status)
        status = print_stop(session, stop);
    spheremap_free(stop);
    return status;
}

const sm_verb sm_verb_plan_stop = {
    .name = "plan-stop",
    .usage = "--max-speed M/S --max-acceleration M/S2 --velocity X,Y,Z",
    .summary = "Plan the best way to come to rest",
    .own_size = sizeof(stop_flags),
    .own = {{own_options, 0}, {sm_flight_options, AT(flight)}},
    .shared = {SM_QUERY_OPTIONS},
    .run = run,
};

#include "client/cli/flight_flags.h"

#define AT(field) offsetof(sm_flight_flags, field)
#define USUAL_RATE 20

const sm_option sm_flight_options[] = {
    {"max-speed", "M/S", SM_OPTION_NUMBER, AT(flight.max_speed),
     "with --max-acceleration, asks for a trajectory", .number = {NAN, 0.01, 200}},
    {"max-acceleration", "M/S2", SM_OPTION_NUMBER, AT(flight.max_acceleration),
     "the limit of acceleration", .number = {NAN, 0.01, 200}},
    {"max-jerk", "M/S3", SM_OPTION_NUMBER, AT(flight.max_jerk), "the limit of jerk (default 10)",
     .number = {NAN, 0.01, 1e5}},
    {"max-yaw-rate", "RAD/S", SM_OPTION_NUMBER, AT(flight.max_yaw_rate),
     "the limit of the yaw's rate (default 1.5)", .number = {NAN, 0.01, 200}},
    {"tight-speed", "M/S", SM_OPTION_NUMBER, AT(flight.tight_speed),
     "slow down near walls, to this at r_min", .number = {NAN, 0.01, 200}},
    {"velocity", "X,Y,Z", SM_OPTION_POINTS, AT(velocity), .help = "the robot's, at the start"},
    {"acceleration", "X,Y,Z", SM_OPTION_POINTS, AT(acceleration),
     .help = "the robot's, at the start"},
    {"yaw", "RAD", SM_OPTION_NUMBER, AT(flight.yaw),
     "the robot's, from x towards y (default: along the path)", .number = {NAN, -1e6, 1e6}},
    {"yaw-rate", "RAD/S", SM_OPTION_NUMBER, AT(flight.yaw_rate), "the robot's, at the start",
     .number = {NAN, -200, 200}},
    {"keep-yaw", NULL, SM_OPTION_SWITCH, AT(flight.keep_yaw),
     .help = "do not face the way that it flies"},
    {"end-yaw", "RAD", SM_OPTION_NUMBER, AT(flight.end_yaw), "how to face at the end",
     .number = {NAN, -1e6, 1e6}},
    {"trajectory", "FILE.csv", SM_OPTION_TEXT, AT(file), .help = "write samples of the trajectory"},
    {"rate", "HZ", SM_OPTION_NUMBER, AT(rate), "samples a second in that file (default 20)",
     .number = {NAN, 0.001, 1e4}},
    {"ned", NULL, SM_OPTION_SWITCH, AT(ned),
     .help = "write it as north, east, down, for PX4 and ArduPilot"},
    {0},
};

/* The first flag that was given, or NULL. */
static const sm_option *first_given(const sm_flight_flags *flags)
{
    static const sm_flight_flags none;
    for (const sm_option *option = sm_flight_options; option->name; option++)
        if (sm_option_is_number(option)
                ? !isnan(*(const double *)((const char *)flags + option->offset))
                : !sm_option_is_same(option, flags, &none))
            return option;
    return NULL;
}

static spheremap_point point_or_zero(const sm_vecs *given)
{
    return sm_point_from(given->count ? given->items[0] : (sm_vec){0, 0, 0});
}

sm_exit sm_flight_flags_read(sm_session *session, const sm_flight_flags *flags, const char *input,
                             spheremap_flight *flight)
{
    const sm_option *given = first_given(flags);
    *flight = flags->flight;
    if (given && (isnan(flight->max_speed) || isnan(flight->max_acceleration)))
        return SM_BAD_INPUT(
            session,
            "--%s is for a trajectory, which needs both --max-speed and --max-acceleration",
            given->name);
    if (flags->velocity.count > 1 || flags->acceleration.count > 1)
        return SM_BAD_INPUT(session, "give at most one --velocity and one --acceleration");
    if (!flags->file && (flags->ned || !isnan(flags->rate)))
        return SM_BAD_INPUT(session, "--ned and --rate are for the file that --trajectory names");
    flight->size = sizeof *flight;
    flight->max_speed = sm_given_or(flight->max_speed, 0);
    flight->max_jerk = sm_given_or(flight->max_jerk, 0);
    flight->max_yaw_rate = sm_given_or(flight->max_yaw_rate, 0);
    flight->tight_speed = sm_given_or(flight->tight_speed, 0);
    flight->yaw_rate = sm_given_or(flight->yaw_rate, 0);
    flight->velocity = point_or_zero(&flags->velocity);
    flight->acceleration = point_or_zero(&flags->acceleration);
    return flags->file ? sm_session_check_output(session, flags->file, input) : SM_EXIT_DONE;
}

sm_exit sm_flight_flags_write(sm_session *session, const sm_flight_flags *flags,
                              const sm_named_trajectory *all, size_t count)
{
    return !flags->file || sm_trajectory_file_write(flags->file, all, count,
                                                    sm_given_or(flags->rate, USUAL_RATE),
                                                    flags->ned, session->error)
               ? SM_EXIT_DONE
               : SM_EXIT_BAD_INPUT;
}

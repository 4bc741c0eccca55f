/* The robot's limits and motion, and the file that a trajectory is sampled into. */
#pragma once

#include "client/cli/trajectory_output.h"
#include "client/shell/session.h"

typedef struct {
    spheremap_flight flight; /* most flags fill it as they are */
    sm_vecs velocity, acceleration;
    const char *file;
    double rate;
    bool ned;
} sm_flight_flags;

extern const sm_option sm_flight_options[];

/* Fills `flight`, whose max_speed stays 0 if no trajectory is asked for. Refuses flags that mean
 * nothing without one, and a file that would replace --map or `input`, which may be NULL. */
sm_exit sm_flight_flags_read(sm_session *session, const sm_flight_flags *flags, const char *input,
                             spheremap_flight *flight);

/* Writes the file, if the flags name one. */
sm_exit sm_flight_flags_write(sm_session *session, const sm_flight_flags *flags,
                              const sm_named_trajectory *all, size_t count);

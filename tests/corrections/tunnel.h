/* A straight tunnel along x, and a robot that flies in it with an odometry that drifts quickly. */
#pragma once

#include "client/sim/multirotor.h"
#include "tests/corrections/chart.h"
#include "tests/unit/support.h"

#define FIRST_STAMP 1000.0
#define STEP 0.5  /* metres from scan to scan */
#define TICK 0.25 /* and seconds */
#define HALF_WIDTH 2.25

typedef struct {
    chart map;
    sm_voxels rock;
    sm_scene scene; /* its time is that of the stamps */
    sm_scanner scanner;
    sm_odometry odometry;
    sm_pose slam;  /* takes what the odometry believes to the pose that is sent */
    sm_pose where; /* in truth */
    double now;
    bool has_stamps;
    pose_log truth, sent;
} flight;

/* At x = 0 of a tunnel from -8 to 48 m. Either argument may be NULL, as for chart_create. */
flight *flight_create(sm_voxels *prior, const sm_intake_settings *settings);
flight *flight_without_drift(void);
void flight_destroy(flight *trip);

/* Scans at each step on the way, and updates the map. */
void fly_to(flight *trip, double x);

/* Takes over the poses. */
sm_sensing_counts correct_by(flight *trip, sm_correction correction);

/* With every other true pose. */
sm_sensing_counts close_loop(flight *trip);

/* Fails unless the map has the tunnel's room from x = 0 to `end`, and has none in rock. */
void assert_true_to(const flight *trip, double end);

static inline sm_vec on_axis(double x)
{
    return (sm_vec){x, 0.1, 0.1};
}

static inline const sm_intake_state *state_of(const flight *trip)
{
    return sm_intake_state_of(trip->map.intake);
}

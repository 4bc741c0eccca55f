/* A run of scans sent to the daemon, each with an update of its own, and what they took. */
#pragma once

#include "client/cli/pose_file.h"
#include "client/shell/output.h"
#include "client/shell/session.h"
#include "client/sim/cave.h"
#include "client/sim/lidar.h"

typedef SM_ARRAY(double) sm_durations;

typedef struct {
    sm_session *session;
    sm_progress bar;
    size_t planned;
    double began, first_time;
    sm_durations inserts, updates;
    uint64_t points_dropped, pose_jumps;
} sm_flight;

/* Milliseconds. */
typedef struct {
    double insert_median, insert_mean, update_mean, update_p99;
} sm_flight_times;

sm_flight sm_flight_begin(sm_session *session, const char *title, size_t scans);

/* `misses` may be NULL. */
sm_exit sm_flight_send(sm_flight *flight, const sm_timed_pose *sensor, const sm_floats *points,
                       const sm_floats *misses);

/* Sends what a lidar sees from each pose of the route. */
sm_exit sm_flight_simulate(sm_flight *flight, const sm_lidar *lidar, const sm_voxels *world,
                           const sm_route *route);

/* Either ends the flight. `report` also prints its figures if `status` is 0, and returns `status`.
 */
sm_flight_times sm_flight_end(sm_flight *flight);
sm_exit sm_flight_report(sm_flight *flight, sm_exit status);

/* Adds a level pose that faces the way it came. */
void sm_route_add(sm_route *route, double time, sm_vec position);

/* Along every passage of a generated cave. Free the result. */
sm_route sm_route_of_tour(const sm_cave *cave);

/* A run of scans sent to the daemon, each with an update of its own, and what they took. */
#pragma once

#include "client/cli/lidar_flags.h"
#include "client/shell/output.h"
#include "client/shell/session.h"
#include "common/formats/pose_file.h"

typedef SM_ARRAY(double) sm_durations;

/* NaN where a flag was not given. */
typedef struct {
    double min_range, max_range, speed;
} sm_feeder_flags;

/* All but --max-range, which a simulated lidar brings itself. */
extern const sm_option sm_feeder_options[];

typedef struct {
    sm_session *session;
    sm_feeder_flags flags;
    sm_progress bar;
    size_t planned;
    double began, first_time;
    sm_durations inserts, updates;
    uint64_t points_dropped, pose_jumps;
} sm_feeder;

/* Milliseconds. */
typedef struct {
    double insert_median, insert_mean, update_mean, update_p99;
} sm_feeder_times;

/* `flags` may be NULL. */
sm_feeder sm_feeder_begin(sm_session *session, const sm_feeder_flags *flags, const char *title,
                          size_t scans);

/* All but the points may be NULL or empty. */
typedef struct {
    const sm_floats *points, *misses;
    const sm_floats *intensities, *times; /* by point; the times in seconds after the sensor's */
} sm_fed_scan;

/* The sensor's time is the scan's stamp. */
sm_exit sm_feeder_send(sm_feeder *feeder, const sm_timed_pose *sensor, sm_fed_scan given);

/* Sends what a lidar sees from each pose of the route. */
sm_exit sm_feeder_simulate(sm_feeder *feeder, sm_chosen_lidar *lidar, const sm_voxels *world,
                           const sm_route *route);

/* Either ends the run. `report` also prints its figures if `status` is 0, and returns `status`.
 */
sm_feeder_times sm_feeder_end(sm_feeder *feeder);
sm_exit sm_feeder_report(sm_feeder *feeder, sm_exit status);

/* Adds a level pose that faces the way it came. */
void sm_route_add(sm_route *route, double time, sm_vec position);

/* Along every passage of a generated cave. Free the result. */
sm_route sm_route_of_tour(const sm_cave *cave);

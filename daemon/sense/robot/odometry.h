/* Follows the stamped poses that the SLAM gives: how each sensor moves, whether it jumped, and
 * whether the SLAM still speaks in the frame from before its last correction. In metres. */
#pragma once

#include "daemon/sense/motion.h"
#include "daemon/sense/page_codec.h"
#include "daemon/sense/robot/takeoff.h"

typedef struct {
    double slack; /* how far a pose may stray from its flight without having jumped */
    sm_motion_track sensors[SM_MAX_LIDARS], body;
    bool is_body_timed;

    /* Frames are told apart by a mark. An offset holds in one of them: a SLAM that starts afresh,
     * in another, has none. */
    uint32_t frame; /* of the input at hand */
    uint32_t scan_frame, offset_frame;
    sm_pose offset; /* takes given poses to the map */
    bool is_offset_told;
    bool is_in_question; /* the next scan shows whether `possible` is the offset */
    sm_pose possible;
    bool is_unstored;
} sm_odometry_link;

void sm_odometry_link_init(sm_odometry_link *link, double slack);

/* For a pose in this frame. */
sm_pose sm_odometry_link_offset(const sm_odometry_link *link, uint32_t frame);

typedef struct {
    sm_pose pose; /* on the map */
    bool has_jumped;
    bool has_twist;
    sm_twist twist;
} sm_sensor_reading;

sm_sensor_reading sm_odometry_link_scan(sm_odometry_link *link, const sm_scan *scan,
                                        const sm_pose *given);

/* Moves `pose` to the map. False if a newer one has come already. `stamp` may be NULL. */
bool sm_odometry_link_body(sm_odometry_link *link, sm_pose *pose, const double *stamp);

/* `shift` is how a correction moved the newest poses, and `offset` what the SLAM says of its later
 * ones. Either may be NULL. */
void sm_odometry_link_correct(sm_odometry_link *link, const sm_pose *shift, const sm_pose *offset);

/* The offset is stored, since a SLAM may outlive its daemon. `restore` is false if it is spoilt. */
void sm_odometry_link_store(sm_odometry_link *link, bool whole, sm_pages *pages);
bool sm_odometry_link_restore(sm_odometry_link *link, const sm_pages *pages, double voxel);

/* Where a sensor was last, on the map, before a restart. */
void sm_odometry_link_recall(sm_odometry_link *link, int lidar, double stamp, const sm_pose *pose);

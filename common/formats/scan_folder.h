/* A folder of scans, and a file of their poses. */
#pragma once

#include "common/formats/cloud.h"
#include "common/formats/scan_match.h"

/* The frame of the points in the scans' files. */
typedef enum {
    SM_POINTS_OF_BODY, /* that the pose places; a viewpoint is where the sensor is mounted on it */
    SM_POINTS_OF_SENSOR,
    SM_POINTS_OF_WORLD,
} sm_points_frame;

typedef struct {
    /* Set these before opening, and leave the rest zero. */
    const char *path, *pose_path;
    sm_points_frame frame;
    size_t most_points; /* in a scan */

    SM_ARRAY(sm_scan_name) scans; /* in the order taken */
    size_t unposed;               /* how many more there are, of frames that the poses skip */
    sm_pose_file poses;

    /* The scan that was read last, in the sensor's frame. Its intensities are the cloud's. */
    sm_timed_pose sensor;
    sm_floats points;
    sm_floats times; /* by point, in seconds after the sensor's time; or empty */
    sm_cloud cloud;
} sm_scan_folder;

/* Reads every file once, so that a bad one shows before any is used. Close the folder whatever the
 * outcome. */
bool sm_scan_folder_open(sm_scan_folder *folder, sm_error *error);

bool sm_scan_folder_read(sm_scan_folder *folder, size_t index, sm_error *error);
void sm_scan_folder_close(sm_scan_folder *folder);

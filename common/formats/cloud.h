/* Point-cloud files, told apart by their content: PCD, PLY and xyz text. */
#pragma once

#include "common/base/file.h"
#include "common/base/pose.h"

enum {
    SM_CLOUD_MAX_FILE = 512 << 20,
    SM_CLOUD_MAX_POINTS = 50000000,
};

/* All zeroes is empty, and may be read into again and again. Free it whatever the outcome. */
typedef struct {
    SM_ARRAY(sm_vec) points;    /* all that the file holds, misses too, in the file's frame */
    SM_ARRAY(uint32_t) corners; /* of a mesh: three points for each triangle */
    sm_pose viewpoint;          /* the sensor, in the file's frame */
    bool is_organised;          /* a point for each pixel, so that misses have one too */
    bool is_single;             /* the coordinates were stored as 4-byte floats */
} sm_cloud;

bool sm_cloud_read_file(const char *path, sm_cloud *cloud, sm_error *error);

/* `data` has a 0 after its end, and is overwritten. */
bool sm_cloud_parse(char *data, size_t size, sm_cloud *cloud, sm_error *error);

/* Overwrites `points` with x, y, z in the sensor's frame. NaN and zero points stay so. */
void sm_cloud_as_scan(const sm_cloud *cloud, sm_floats *points);

void sm_cloud_free(sm_cloud *cloud);

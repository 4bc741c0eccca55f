/* A point cloud or a mesh, as a file holds it. */
#pragma once

#include <float.h>

#include "common/base/error.h"
#include "common/base/memory.h"
#include "common/base/pose.h"

/* Metres. A scan or a pose that was rounded by more would free rock. */
#define SM_COARSEST_ROUNDING 0.2

enum {
    SM_CLOUD_MAX_FILE = 512 << 20,
    SM_CLOUD_MAX_POINTS = 50000000,
};

/* All zeroes is empty, and may be read into again and again. Free it whatever the outcome. */
typedef struct {
    SM_ARRAY(sm_vec) points;    /* all that the file holds, misses too, in the file's frame */
    sm_floats intensities;      /* by point, on the file's own scale; or empty */
    SM_ARRAY(double) times;     /* by point, in seconds on the file's own clock; or empty */
    SM_ARRAY(uint32_t) corners; /* of a mesh: three points for each triangle */
    sm_pose viewpoint;          /* the sensor, in the file's frame */
    size_t unnamed_columns;     /* of text that has no header; otherwise 0 */
    bool is_organised;          /* a point for each pixel, so that misses have one too */
    bool is_single;             /* the file says that its coordinates are 4-byte floats */
} sm_cloud;

/* What a point's field means. */
typedef enum {
    SM_FIELD_X,
    SM_FIELD_Y,
    SM_FIELD_Z,
    SM_FIELD_INTENSITY,
    SM_FIELD_TIME,
    SM_FIELD_OTHER,
} sm_cloud_field;

sm_cloud_field sm_cloud_field_named(const char *name);

static inline float sm_cloud_intensity(double value)
{
    return fabs(value) <= FLT_MAX ? (float)value : NAN;
}

/* `values` are by field. `present` has a bit for each field. */
void sm_cloud_add_point(sm_cloud *cloud, const double values[SM_FIELD_OTHER], unsigned present);

bool sm_cloud_check_count(double count, sm_error *error);

/* A polygon or a strip of triangles, corner by corner. It begins as zeroes but for these two. */
typedef struct {
    size_t vertex_count;
    bool is_strip;
    uint32_t corners[3];
    int held;
} sm_face;

/* A polygon becomes a fan round its first corner. Fails if `index` is no vertex's. */
bool sm_cloud_add_corner(sm_cloud *cloud, sm_face *face, double index, sm_error *error);

/* False for the NaN, or the zeroes, that stand for a ray that met nothing. */
static inline bool sm_cloud_is_hit(const sm_cloud *cloud, sm_vec point)
{
    return sm_vec_is_finite(point) && !(cloud->is_organised && sm_extent(point) == 0);
}

/* The least box round the hits. False if there is none. */
bool sm_cloud_bounds(const sm_cloud *cloud, sm_vec *low, sm_vec *high);

/* By axis, the metres between neighbouring values that the coordinates could have had, where
 * floats or too few digits have rounded them; otherwise 0. */
sm_vec sm_cloud_rounding(const sm_cloud *cloud);

/* Overwrites `points` with x, y, z as seen from `sensor`. NaN and zero points stay so. */
void sm_cloud_as_scan(const sm_cloud *cloud, const sm_pose *sensor, sm_floats *points);

void sm_cloud_clear(sm_cloud *cloud);
void sm_cloud_free(sm_cloud *cloud);

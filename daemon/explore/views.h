/* From where a sensor would best see an aim. Metres and radians, in the grid's frame. */
#pragma once

#include "daemon/explore/aims.h"
#include "daemon/explore/eye.h"
#include "daemon/explore/ways.h"

/* Voxels from a place within which the robot is there. */
#define SM_ARRIVED 1.5

/* An upright box in a frame of its own. */
typedef struct {
    bool is_set;
    sm_pose frame; /* from the grid's to its own */
    sm_vec low, high;
} sm_boundary;

bool sm_boundary_holds(const sm_boundary *boundary, sm_vec point);

/* What views are judged by. */
typedef struct {
    const sm_map *map;
    double r_min;  /* voxels */
    sm_ways *ways; /* from the robot */
    sm_vec robot;
    bool is_still; /* so it may look from where it is, however little room it has there */
    const sm_boundary *boundary;
    const sm_vec *trail; /* places where the robot has been */
    size_t trail_count;
} sm_outlook;

/* Within the boundary, and in no zone. */
bool sm_aim_is_in_bounds(const sm_outlook *outlook, sm_cell aim);

typedef struct {
    sm_vec position;
    double yaw;
    sm_cell aim; /* the voxel that it is taken for */
    /* The sphere by way of which the robot gets there. Its id may since have gone to another.
     * SM_NONE if the robot is there already. */
    uint32_t sphere;
    sm_vec sphere_centre;
} sm_vantage;

/* A sensor, and working memory. All zeroes is no sensor. */
typedef struct {
    sm_seeking seeking;
    sm_lidar_model sensor;
    double lean;
    sm_eye eye, level_eye; /* with the help of a nod, and without */
    sm_eye hopeful_eye;    /* with more help than a nod is sure to give */
    size_t work;           /* so far, in places weighed */
    sm_found_spheres near;
    sm_heap candidates;
} sm_view_finder;

/* `lean` is what a nod adds to the field of view, above and below. True if the sensor is another
 * than before. */
bool sm_view_finder_use(sm_view_finder *finder, sm_seeking seeking, const sm_lidar_model *sensor,
                        double lean);
void sm_view_finder_free(sm_view_finder *finder);

double sm_view_finder_range(const sm_view_finder *finder, const sm_map *map);

/* `begin` at a block, and then `find` views of its aims, from no further than `longest`. A
 * `long_shot` may well miss its aim, and yet show some of what lies before that. */
void sm_view_finder_begin(sm_view_finder *finder, const sm_outlook *outlook, sm_cell place);
bool sm_view_finder_find(sm_view_finder *finder, const sm_outlook *outlook, sm_cell aim,
                         double longest, bool long_shot, sm_vantage *view);

/* If its sphere has gone, gives it another that holds it and that the robot can reach. */
void sm_vantage_moor(sm_vantage *view, const sm_outlook *outlook);

/* Whether the robot can still get there. */
bool sm_vantage_is_open(const sm_vantage *view, const sm_outlook *outlook);

/* Of the way there, for one that is open. */
static inline double sm_vantage_length(const sm_vantage *view, const sm_ways *ways, double if_here)
{
    return view->sphere == SM_NONE ? if_here : ways->lengths.items[view->sphere];
}

static inline sm_vec sm_aim_position(const sm_map *map, sm_cell aim)
{
    return sm_scale(sm_cell_centre(aim), map->model.settings.resolution);
}

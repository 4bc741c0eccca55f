/* Exploring: the daemon says what to fly now. The rules of spheremap.h hold here too. */
#ifndef SPHEREMAP_EXPLORE_H
#define SPHEREMAP_EXPLORE_H

#include "spheremap.h"

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* It looks at nothing outside this box, and takes no view from outside it. A way between two views
 * may leave it: only zones and bands keep the robot out of a place. */
typedef struct {
    spheremap_point low, high;
} spheremap_boundary;

/* What spheremap_insert_camera will say of each picture. */
typedef struct {
    double horizontal_fov, vertical_fov, range;
    const spheremap_pose *mount; /* on the body; NULL if it looks straight ahead */
} spheremap_camera;

typedef struct {
    size_t size;                        /* of this struct */
    const spheremap_point *start;       /* NULL for the robot's latest position */
    const spheremap_boundary *boundary; /* NULL for none */
    const spheremap_camera *camera;     /* NULL, or go on to cover walls with it */
    bool keep_level;                    /* do not nod to see into the lidar's blind cones */
    double time_left;                   /* until it must be home; infinite for no limit */
} spheremap_mission;

#define SPHEREMAP_MISSION_INIT                                                                     \
    {                                                                                              \
        .size = sizeof(spheremap_mission), .time_left = INFINITY                                   \
    }

typedef enum {
    SPHEREMAP_NO_DECISION = 0, /* from spheremap_get_last_decision; all else is zero */
    SPHEREMAP_EXPLORING = 1,
    SPHEREMAP_RETURNING = 2,
    SPHEREMAP_EXPLORED = 3, /* it is done; the reason tells whether it is home */
} spheremap_explore_state;

typedef enum {
    SPHEREMAP_FOR_SPACE = 1,        /* exploring with the lidar */
    SPHEREMAP_FOR_WALLS = 2,        /* exploring with the camera */
    SPHEREMAP_FOR_NOTHING_LEFT = 3, /* no view is left that it can take */
    SPHEREMAP_FOR_TIME = 4,         /* there are views, and no time for them */
    SPHEREMAP_FOR_NO_WAY_HOME = 5,  /* returning, it seeks one; done, it has given up */
    SPHEREMAP_FOR_UNDECIDED = 6,    /* it holds still, and waits for more scans */
    SPHEREMAP_FOR_STALE_MAP = 7,    /* it holds still: the map is older than max_map_age */
} spheremap_explore_reason;

typedef struct {
    spheremap_point position;
    double yaw;
    spheremap_point aim; /* what it is taken to see */
} spheremap_view;

typedef enum {
    SPHEREMAP_LEFT_TO_DO = 1,
    SPHEREMAP_LEFT_NO_VIEW = 2,  /* the sensor cannot see it from anywhere within reach */
    SPHEREMAP_LEFT_GIVEN_UP = 3, /* it outlasted the best views of it */
    SPHEREMAP_LEFT_OUT_OF_BOUNDS = 4,
    SPHEREMAP_LEFT_TO_TEAMMATE = 5,
} spheremap_leftover_cause;

typedef struct {
    spheremap_leftover_cause cause;
    spheremap_point position;
    double area;
    bool is_wall; /* for the camera; otherwise it is a frontier */
} spheremap_leftover;

typedef struct {
    uint64_t map_version;
    spheremap_explore_state state;
    spheremap_explore_reason reason;
    const char *message;
    const spheremap_trajectory *trajectory; /* fly it from now, until the next decision */
    const spheremap_view *const *tour;      /* the next views, in order */
    size_t view_count;
    spheremap_point home;
    double time_home; /* that it allows for getting there; infinite if there is no way */
    const spheremap_leftover *const *left; /* the 64 largest patches that are still unseen */
    size_t left_count;
    double area_left; /* of all of them */
    double decision_ms;
    double age; /* 0, unless it comes from spheremap_get_last_decision */
} spheremap_decision;

/* Ask about twice a second. Of the options it takes the `flight`, which it needs, the costs and the
 * conditions on the map. A yaw of NaN is that of the robot's latest pose. `mission` may be NULL. */
spheremap_result spheremap_explore(spheremap_client *client, const spheremap_mission *mission,
                                   const spheremap_plan_options *options,
                                   const spheremap_decision **decision);

/* The last answer that any client got in this mission. It decides nothing. */
spheremap_result spheremap_get_last_decision(spheremap_client *client,
                                             const spheremap_decision **decision);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif
#endif

/* The way that the robot has flown, as a line through points, oldest first. */
#pragma once

#include "daemon/map/records/map.h"

/* Spheres stand where single precision can put them, so the track is sure to be a way only where it
 * keeps this many voxels more than r_min. */
#define SM_TRACK_MARGIN (1.0 / 32)

/* In voxels. A longer leg is a jump of the pose, which no robot flew. */
#define SM_LONGEST_FLOWN_LEG 256.0

static inline uint32_t sm_track_count(const sm_map *map)
{
    return map->track.count;
}

/* In voxels. It may be a break. */
static inline sm_vec sm_track_point(const sm_map *map, uint32_t number)
{
    return *(const sm_vec *)sm_table_get(&map->track, number, sizeof(sm_vec));
}

/* The robot did not fly from the point before a break to the one after it. */
static inline bool sm_track_is_break(sm_vec point)
{
    return !sm_is_on_grid(point);
}

/* Replaces the points from `first` on with these, in metres. Returns the first that is new or
 * gone, or SM_NONE if none is. */
uint32_t sm_track_replace(sm_draft *draft, size_t first, const sm_vec *points, size_t count);

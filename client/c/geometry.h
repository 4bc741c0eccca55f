/* Points and poses, between the library's structs and messages. */
#pragma once

#include "client/c/result.h"
#include "client/c/spheremap.h"

static inline pb_point *sm_write_point(sm_arena *arena, spheremap_point point)
{
    return sm_pb_point(arena, point.x, point.y, point.z);
}

static inline pb_point **sm_write_points(sm_arena *arena, const spheremap_point *points,
                                         size_t count)
{
    pb_point **messages = SM_ARENA_ARRAY(arena, pb_point *, count);
    for (size_t i = 0; i < count; i++)
        messages[i] = sm_write_point(arena, points[i]);
    return messages;
}

static inline pb_pose *sm_write_pose(sm_arena *arena, const spheremap_pose *pose)
{
    const spheremap_point at = pose->position;
    return sm_pb_pose(arena,
                      &(sm_pose){{at.x, at.y, at.z}, {pose->qx, pose->qy, pose->qz, pose->qw}});
}

/* An absent point is zero. */
static inline spheremap_point sm_read_point(const pb_point *point)
{
    return point ? (spheremap_point){point->x, point->y, point->z} : (spheremap_point){0, 0, 0};
}

static inline const spheremap_point *sm_read_optional_point(sm_arena *arena, const pb_point *point)
{
    const spheremap_point read = sm_read_point(point);
    return point ? SM_KEEP(arena, read) : NULL;
}

static inline spheremap_pose sm_read_pose(const pb_pose *pose)
{
    const Spheremap__V1__Quaternion *q = pose ? pose->rotation : NULL;
    const spheremap_point position = sm_read_point(pose ? pose->position : NULL);
    return q ? (spheremap_pose){position, q->x, q->y, q->z, q->w}
             : (spheremap_pose){position, 0, 0, 0, 1};
}

/* The poses of one frame through time. */
#pragma once

#include "common/base/error.h"
#include "common/base/memory.h"
#include "common/base/pose.h"

typedef struct {
    double time;     /* NaN for the latest */
    bool is_patient; /* fail, rather than hold a moving link's newest pose: another may come */
} sm_moment;

#define SM_LATEST ((sm_moment){NAN, false})

typedef struct {
    double time;
    int parent; /* as in tf2, each pose has its own */
    sm_pose pose;
} sm_link_pose;

typedef struct {
    SM_ARRAY(sm_link_pose) poses; /* oldest first */
    int parent;                   /* the newest pose's */
    bool is_static, moves;
    sm_pose first;
    double travel; /* how far it has ever been from its first place */
} sm_frame_link;

/* Further than a late message would: a simulation or a bag has begun again. */
bool sm_frame_link_goes_back(const sm_frame_link *link, double time, double max_gap);

void sm_frame_link_add(sm_frame_link *link, sm_link_pose pose, double history);
int sm_frame_link_parent(const sm_frame_link *link, double time);

/* In the parent that it had then. */
bool sm_frame_link_at(const sm_frame_link *link, sm_moment when, double max_gap, sm_pose *pose,
                      sm_error *error);

/* Within a centimetre, and a turn that is a centimetre at 10 m. */
bool sm_poses_are_near(const sm_pose *one, const sm_pose *other);

/* The bounded queue between the threads that accept inputs and the mapper's. Accepting is one step
 * under one lock, so an input is either refused with nothing changed, or certain to be applied. */
#pragma once

#include "common/wire/options.h"
#include "daemon/sense/intake.h"
#include "daemon/service/mission.h"

typedef enum {
    SM_INPUT_SCAN,
    SM_INPUT_PATCH,
    SM_INPUT_CAMERA,
    SM_INPUT_ROBOT,
    /* Those above come from sensors. */
    SM_INPUT_CLEAR,
    /* Those below change how queries are answered, so their senders always wait for them. */
    SM_INPUT_ZONE,
    SM_INPUT_HOME,
    SM_INPUT_FRAME,
    /* Those below have no place. */
    SM_INPUT_REMOVE_ZONE,
    SM_INPUT_DEFAULTS,
    SM_INPUT_RESET,
} sm_input_kind;

typedef struct sm_input {
    sm_input_kind kind;
    /* Of the sensor, patch, robot or zone: in the client's frame, and once accepted, in the grid's.
     * For a frame, in the map's. */
    sm_pose pose;
    double reach; /* how far from the pose it may add voxels, in metres */
    double max_pose_jump;
    sm_scan scan;
    sm_vecs masks; /* of a scan: teammates, in the map's frame */
    double mask_radius;
    sm_patch patch;
    size_t points_dropped;
    sm_camera camera;
    sm_zone zone;      /* but for its pose */
    sm_costs defaults; /* NaN where one stays as it is, which an earlier input may yet change */

    /* Set when it is accepted. */
    uint64_t sequence;
    double arrival;
    sm_frames frames; /* as they stand after it */
    struct sm_input *next;
} sm_input;

void sm_input_destroy(sm_input *input);

typedef enum {
    SM_ACCEPTED,
    SM_REFUSED_FULL,
    SM_REFUSED_FRAME,
    SM_REFUSED_INVALID,
} sm_admission;

typedef struct {
    uint64_t sequence;
    size_t queued;
    double pose_jump; /* 0 unless it was past the limit */
} sm_receipt;

typedef struct {
    uint64_t last_sequence, turned_away, points_dropped, pose_jumps;
    size_t queued;
} sm_inbox_counts;

typedef struct sm_inbox sm_inbox;

sm_inbox *sm_inbox_create(void);
void sm_inbox_destroy(sm_inbox *inbox);

/* Call once, before any input is offered. */
void sm_inbox_open(sm_inbox *inbox, const sm_mission *mission);

/* Takes over `input`, whatever the outcome. */
sm_admission sm_inbox_offer(sm_inbox *inbox, sm_input *input, const char *frame_id,
                            sm_receipt *receipt, sm_error *error);

/* Says that someone waits for this input, so that the next update should not keep to the rate. */
void sm_inbox_hurry(sm_inbox *inbox, uint64_t sequence);
void sm_inbox_close(sm_inbox *inbox);
bool sm_inbox_is_closed(sm_inbox *inbox);
sm_inbox_counts sm_inbox_count(sm_inbox *inbox);

/* The newest pose that was accepted, in the map's frame, and when. False if there is none. */
bool sm_inbox_robot(sm_inbox *inbox, sm_vec *position, double *time);

/* For the mapper. Returns the oldest input. If there is none it waits, and returns NULL when the
 * time `until` has come or the inbox is closed, or someone waits for an input after `applied`,
 * which sets `hurried`. */
sm_input *sm_inbox_take(sm_inbox *inbox, double until, uint64_t applied, bool *hurried);

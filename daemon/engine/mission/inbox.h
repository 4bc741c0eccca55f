/* The bounded queue between the threads that accept inputs and the one that steps. Accepting is one
 * step under one lock, so an input is either refused with nothing changed, or certain to be
 * applied. The frames change here and nowhere else, since the next input must be placed in them. */
#pragma once

#include "daemon/engine/mission/input.h"

typedef struct {
    uint64_t last_sequence, turned_away, points_dropped, pose_jumps;
    uint64_t last_edit; /* the newest input of a kind that is always awaited */
    uint64_t last_correction, last_pose;
    size_t queued;
} sm_inbox_counts;

typedef struct sm_inbox sm_inbox;

sm_inbox *sm_inbox_create(const sm_host *host);
void sm_inbox_destroy(sm_inbox *inbox);

/* Call once, before any input is offered. */
void sm_inbox_open(sm_inbox *inbox, const sm_frames *frames, double resolution,
                   sm_stamp_span stamps);

/* Retains `input` and completes the receipt, or else refuses the call. */
bool sm_inbox_offer(sm_inbox *inbox, sm_input *input, sm_call *call, pb_input_reply *receipt);

/* Says that someone waits for this input, so that the next update should not keep to the rate. */
void sm_inbox_hurry(sm_inbox *inbox, uint64_t sequence);
void sm_inbox_close(sm_inbox *inbox);
bool sm_inbox_is_closed(sm_inbox *inbox);
sm_inbox_counts sm_inbox_count(sm_inbox *inbox);

/* The newest pose that was accepted, in the map's frame, and when. False if there is none. */
bool sm_inbox_robot(sm_inbox *inbox, sm_vec *position, double *time);

/* The oldest input, to be released, or NULL. `awaited` is the newest that was ever hurried. */
sm_input *sm_inbox_take(sm_inbox *inbox, uint64_t *awaited);

/* One change to the mission, on its way from a request, through the inbox, to the mapper. What each
 * kind holds and does is known only to its file in inputs/. */
#pragma once

#include <stdatomic.h>

#include "daemon/engine/call.h"
#include "daemon/engine/mission/mission.h"

typedef struct sm_input sm_input;

/* What an input is placed against. `frames` is a draft, which a refusal throws away. */
typedef struct {
    sm_frames frames;
    const char *frame_id;
    double resolution;
    sm_stamp_span stamps; /* of the mission's scans; a draft too */
    pb_input_reply *receipt;
} sm_placing;

typedef struct {
    /* Any of these may be left out. */
    size_t size; /* of `data` */
    /* Checks the request's input in full, and fills in `input`. The receipt is the reply. */
    bool (*read)(sm_call *call, sm_input *input);
    /* Whether `read` would hold up other clients. NULL for never. */
    bool (*is_slow)(const sm_call *call);
    /* Moves the input to the grid's frame, under the inbox's lock. NULL if it has no place. */
    bool (*place)(sm_input *input, sm_placing *placing);
    /* On the thread that steps. Only an input that is always awaited, or that bends the map, may be
     * refused here. */
    void (*apply)(sm_input *input, sm_mission *mission);
    void (*release)(void *data); /* what `data` points to */

    bool is_bulky;          /* few such may wait */
    bool locates_robot;     /* by its pose */
    bool ends_mission;      /* so the robot's last position means nothing */
    bool bends_map;         /* replies say so until the map shows it in full */
    bool is_always_awaited; /* it changes answers, so its sender waits for the map and the disk */
} sm_input_kind;

struct sm_input {
    const sm_input_kind *kind;
    void *data; /* the kind's own; zeroed at first, and gone once the input is applied */

    /* Set by `read`. */
    sm_pose pose;  /* in the client's frame, and once placed, in the grid's */
    double radius; /* how far from the pose it may add voxels, in metres */
    size_t bytes;  /* that it holds while it waits */
    size_t points_dropped;

    /* Set when it is accepted. */
    uint64_t sequence;
    double arrival;
    const sm_frames *frames; /* as they stand after it */
    uint32_t frame_mark;     /* of the one that it was given in */
    sm_input *next;

    /* Its outcome, which the sender reads once a view shows the input. */
    pb_error_code refusal; /* 0 for none */
    sm_error why;
    double insert_ms;
    atomic_uint references;
};

sm_input *sm_input_create(const sm_input_kind *kind);
sm_input *sm_input_retain(sm_input *input);
void sm_input_release(void *input);
void sm_input_drop_data(sm_input *input);

/* Always false. */
#define SM_INPUT_REFUSE(input, code, ...)                                                          \
    ((input)->refusal = (code), SM_FAIL(&(input)->why, __VA_ARGS__))

/* Refuses the call if the input has a stamp that cannot be one. */
bool sm_input_check_stamp(sm_call *call);

/* The usual ways to `place`. Only from a sensor is an empty frame id a name like any other. */
bool sm_input_place(sm_input *input, sm_placing *placing);
bool sm_input_place_sensed(sm_input *input, sm_placing *placing);

/* Parts of those: the pose as given is in range; and `frame`, in the grid's, moves it there. */
bool sm_input_check_position(sm_input *input);
bool sm_input_move(sm_input *input, const sm_pose *frame, const sm_placing *placing);

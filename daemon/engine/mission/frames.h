/* The frames that clients may speak in. The voxel grid has a frame of its own: the map's, less an
 * origin that keeps far coordinates such as UTM's small. All zeroes is a new mission. */
#pragma once

#include "common/base/error.h"
#include "common/base/pose.h"

enum {
    SM_MAX_FRAME_ID = 63,
    SM_MAX_FRAMES = 64,
};

/* The map's own frame, named by a client whose coordinates come from the map and not from odometry,
 * so that a reboot casts no doubt on them. No sensor may use it. */
#define SM_STORED_FRAME "@map"

typedef struct {
    char id[SM_MAX_FRAME_ID + 1];
    sm_pose in_map;
} sm_frame;

typedef struct {
    int count;
    sm_frame known[SM_MAX_FRAMES]; /* the map's own, then the others, oldest first */
    /* The map outlived a reboot, so poses under its frame's name may now mean something else. */
    bool is_in_doubt;
    bool has_origin;
    bool has_only_height; /* of the origin: nothing but altitude bands has been placed */
    sm_vec origin;        /* in the map's frame */
    /* Where a client said that the map's frame lies in the team's, and what the settings then said.
     */
    struct {
        bool is_given;
        sm_pose given, configured;
    } in_team;
} sm_frames;

/* The mission has one set of frames. Each version of it is unchanging and counted by reference, so
 * that queued inputs and views share it. `share` makes the first, and `revise` the next if `draft`
 * differs. NULL may be released. */
const sm_frames *sm_frames_share(const sm_frames *draft);
void sm_frames_revise(const sm_frames **shared, const sm_frames *draft);
const sm_frames *sm_frames_retain(const sm_frames *shared);
void sm_frames_release(const sm_frames *shared);

/* Both give the frame's pose in the grid's frame, and fail if the frame is unknown. An input names
 * the map's frame if it has none, and fixes the origin near `position` if there is none.
 * Only from a sensor is an empty id a name like any other; from the rest it means the map's. */
bool sm_frames_for_query(const sm_frames *frames, const char *id, sm_pose *in_grid,
                         sm_error *error);
bool sm_frames_for_input(sm_frames *frames, const char *id, bool is_sensing, sm_vec position,
                         double resolution, sm_pose *in_grid, sm_error *error);

/* A number that changes with the frame's name and its place. Unknown ids mean the map's own. */
uint32_t sm_frames_mark(const sm_frames *frames, const char *id);

/* For an altitude band, which says nothing of where the mission lies in x and y. */
bool sm_frames_for_band(sm_frames *frames, const char *id, sm_vec position, double resolution,
                        sm_pose *in_grid, sm_error *error);

/* After a reboot: forgets the placed frames, and doubts the map's own if any input has named it. */
void sm_frames_doubt(sm_frames *frames);

/* Fails while nobody has said where this frame lies in a map that outlived a reboot. */
bool sm_frames_check_trust(const sm_frames *frames, const char *id, sm_error *error);

/* Adds a frame or moves it. Fails if there are too many. Placing the map's own
 * frame where it is ends the doubt. */
bool sm_frames_place(sm_frames *frames, const char *id, const sm_pose *in_map, sm_error *error);

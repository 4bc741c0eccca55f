/* Takes in what robots send, and hands it to the mapper at a pace that keeps updates short.
 * Positions are in metres, in the grid's frame. An intake belongs to the mapper's thread. */
#pragma once

#include "daemon/map/mapper.h"
#include "daemon/sense/camera.h"
#include "daemon/sense/patch.h"
#include "daemon/sense/settings.h"

typedef struct sm_intake sm_intake;

/* Takes over `prior`, which may hold nothing but the resolution. */
sm_intake *sm_intake_create(const sm_intake_settings *settings, sm_voxels *prior);
void sm_intake_destroy(sm_intake *intake);

/* Marks the prior's free voxels that are free in `assumed`, or with NULL all, as never seen. */
void sm_intake_mark_assumed(sm_intake *intake, const sm_voxels *assumed);

/* Marks the frame that the next inputs were given in. A SLAM's offset holds for one frame alone. */
void sm_intake_use_frame(sm_intake *intake, uint32_t mark);

/* Until the robot's own pose is given, it follows from its sensor's. `stamp` may be NULL. */
void sm_intake_scan(sm_intake *intake, const sm_scan *scan, const sm_pose *sensor);
void sm_intake_robot_pose(sm_intake *intake, const sm_pose *body, const double *stamp);

static inline void sm_intake_robot(sm_intake *intake, sm_vec position)
{
    sm_intake_robot_pose(intake, &(sm_pose){position, {0, 0, 0, 1}}, NULL);
}

/* With `keep_body`, the robot's body and what was left of its take-off stay free: another mapper
 * knows nothing of them. */
void sm_intake_patch(sm_intake *intake, const sm_patch *patch, const sm_pose *pose, bool keep_body);

/* Until this is called, home is the first place on the track that has room. */
void sm_intake_home(sm_intake *intake, sm_vec position);

/* Tells the mapper which of the walls sensed so far the camera sees. */
void sm_intake_camera(sm_intake *intake, const sm_camera *camera, const sm_pose *pose,
                      sm_mapper *mapper);

/* Bends the map, the track, home and what cameras saw, and returns how many key poses met no scan.
 * If that is all of them, nothing has moved. */
size_t sm_intake_correct(sm_intake *intake, const sm_correction *correction, sm_mapper *mapper);

/* Of the mission's scans. */
sm_stamp_span sm_intake_stamps(const sm_intake *intake);

/* For things that follow corrections. `anchor` names the stretch of flight from which a place was
 * seen, or is 0 if that never moves. `shift` is all that corrections have moved it by. Both last
 * across restarts. */
uint32_t sm_intake_anchor(const sm_intake *intake, sm_vec place);
sm_pose sm_intake_shift(const sm_intake *intake, uint32_t anchor);

/* True if it names a submap that was lost with a damaged file. What hung on it stays where it is.
 */
bool sm_intake_has_lost(const sm_intake *intake, uint32_t anchor);

/* Ends the input with this sequence number. Numbers must rise. */
void sm_intake_commit(sm_intake *intake, uint64_t sequence);

/* Whether space that the mapper has as free has stopped being so. */
bool sm_intake_has_new_obstacle(const sm_intake *intake);

/* Gives the mapper all that shrinks free space, and about `budget` newly free voxels, nearest the
 * robot first. The rest waits for the next call. A correction is handed over whole, so that no
 * version of the map is half bent. */
void sm_intake_hand_over(sm_intake *intake, sm_mapper *mapper, size_t budget);

/* Since the intake was made, but for what says otherwise. */
typedef struct {
    uint64_t points_dust, points_own;
    double dust;                     /* the share of the last scans' rays */
    uint64_t sweeps_unsteadied;      /* had times, but no known motion */
    uint64_t submaps, history_bytes; /* of the mission */
    uint64_t corrections, key_poses_unmatched, stamps_backwards;
    uint64_t submaps_moved, submaps_read, blocks_composed; /* by the last correction */
    double misfit;                                         /* see sm_submap */
} sm_sensing_counts;

typedef struct {
    uint64_t sequence; /* every input up to this one has been handed over in full */
    size_t waiting_blocks;
    size_t refused_blocks; /* since the map was full */
    bool is_full;
    bool has_robot, has_home, has_takeoff;
    sm_vec robot, takeoff, home;
    sm_pose offset; /* takes the poses that the SLAM now gives to the map */
    double yaw;     /* of the robot's body */
    uint64_t scans; /* and patches */
    sm_sensing_counts sensing;
} sm_intake_state;

const sm_intake_state *sm_intake_state_of(sm_intake *intake);

/* As it was sensed, with nothing of the take-off's disc and no gap filled. */
const sm_sensed *sm_intake_sensed(const sm_intake *intake);

/* Call after each hand-over, always with the one mapper, which must then outlive every other call
 * but `destroy`. Compresses the blocks that inputs have left alone: sooner, if pressed for room. */
void sm_intake_cool(sm_intake *intake, const sm_mapper *mapper, bool is_pressed);

/* Looks at this many blocks, and moves the cold ones out of memory. */
void sm_intake_shelve(sm_intake *intake, sm_shelf *shelf, size_t visits);

/* No block is added once there are this many. Those that exist go on changing. */
void sm_intake_limit(sm_intake *intake, size_t max_blocks);
size_t sm_intake_block_count(const sm_intake *intake);

/* What it holds for the blocks that it knows, and for corrections. */
size_t sm_intake_bytes(const sm_intake *intake);

/* Call first, if the prior is a stored mission's. How sure each voxel was is not stored, and the
 * world may have changed, so what it has as free is believed only weakly. A take-off that is over
 * is not granted again. Either point may be NULL. It may empty `pages`. False if some were spoilt:
 * the voxels are then a prior map, which no correction moves, and all must be stored afresh. */
bool sm_intake_resume(sm_intake *intake, const sm_vec *home, const sm_vec *takeoff,
                      sm_pages *pages);

/* Copies what changed since the last call, or with `whole` all: the blocks as they were sensed,
 * with no gap filled, what cameras have seen of them in `map`, and the pages. */
void sm_intake_take_changes(sm_intake *intake, const sm_map *map, bool whole, sm_voxels *voxels,
                            sm_voxels *seen, sm_pages *pages);

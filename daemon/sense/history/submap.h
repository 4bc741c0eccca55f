/* What the scans of a few metres of flight showed, where it lay when they came. A correction moves
 * it as one piece. Poses are in metres. */
#pragma once

#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/history/packing.h"
#include "daemon/sense/history/witness.h"
#include "daemon/sense/page_codec.h"
#include "daemon/sense/robot/takeoff.h"
#include "daemon/sense/sensed.h"

/* Three centuries after 1970. A larger stamp is most likely in milliseconds or nanoseconds. */
#define SM_LATEST_STAMP 1e10

/* Empty while `earliest` is after `latest`. */
typedef struct {
    double earliest, latest;
} sm_stamp_span;

#define SM_NO_STAMPS ((sm_stamp_span){INFINITY, -INFINITY})

static inline sm_stamp_span sm_stamp_span_with(sm_stamp_span span, double stamp)
{
    return (sm_stamp_span){sm_min(span.earliest, stamp), sm_max(span.latest, stamp)};
}

typedef struct {
    double stamp;
    int lidar;
    sm_pose pose;
} sm_stamped_pose;

/* A key pose, as what takes the pose that its scan came with to the true one. */
typedef struct {
    double stamp;
    sm_pose correction;
} sm_key_pose;

/* Once it is closed, its scans and voxels never change, and may lie on a shelf. */
typedef struct {
    SM_ARRAY(sm_stamped_pose) scans; /* none if they had no stamps: it then never moves */
    sm_stamp_span span;              /* of the scans */
    SM_ARRAY(sm_key_pose) keys;      /* by rising stamp */
    uint32_t clock;                  /* rises when the sender's clock is set back */
    bool begins_with_jump;           /* which no correction had explained */
    uint32_t first_track_point;

    sm_pose target; /* moves it to where it belongs */
    sm_pose placed; /* and to where the map has it: within half a voxel of that */
    sm_pose last_shift;
    double misfit; /* the furthest that any one key would put its middle from the target's */

    sm_box bounds;   /* of its voxels */
    sm_bytes packed; /* its voxels; empty if it has none */
} sm_submap;

typedef SM_ARRAY(sm_submap) sm_submaps;

/* As in sm_sighting. Stored. */
typedef enum {
    SM_PLANE_PASSED,
    SM_PLANE_HIT,
    SM_PLANE_GONE,
    SM_PLANE_VIEWED,
    SM_PLANES,
} sm_plane;

typedef struct {
    const sm_block_bits *planes[SM_PLANES];
} sm_submap_block;

/* A submap's voxels, unpacked. All zeroes is empty. */
typedef struct {
    sm_cell_set places;
    SM_ARRAY(sm_submap_block) blocks; /* in the order of `places` */
    const uint8_t *spots;             /* one for each hit, in order */
    sm_bytes bytes;
} sm_submap_voxels;

static inline const sm_block_bits *sm_submap_plane(const sm_submap_voxels *voxels, size_t block,
                                                   sm_plane plane)
{
    return voxels->blocks.items[block].planes[plane];
}

/* Where in its voxel a hit lies: a digit to base 3 for each axis, which names a third of the side.
 */
static inline sm_vec sm_submap_spot(uint8_t spot)
{
    static const double thirds[3] = {1.0 / 6, 0.5, 5.0 / 6};
    return (sm_vec){thirds[spot % 3], thirds[spot / 3 % 3], thirds[spot / 9 % 3]};
}

void sm_submap_add_scan(sm_submap *submap, sm_stamped_pose scan);

/* It must have scans. */
static inline const sm_pose *sm_submap_middle(const sm_submap *submap)
{
    return &submap->scans.items[submap->scans.count / 2].pose;
}

void sm_submap_set_target(sm_submap *submap, sm_pose target);

/* Replaces its voxels with these sightings, less the hits that have gone from `sensed`, or that
 * it cannot answer for. */
void sm_submap_pack(sm_submap *submap, const sm_sightings *seen, const sm_witness *witness,
                    const sm_sensed *sensed, sm_packer *packer);

/* False, and empty, if the bytes are spoilt. */
bool sm_submap_unpack(const sm_submap *submap, sm_packer *packer, sm_submap_voxels *voxels);
void sm_submap_voxels_free(sm_submap_voxels *voxels);

void sm_submap_store_place(const sm_submap *submap, size_t number, sm_pages *pages);
void sm_submap_store_contents(const sm_submap *submap, size_t number, sm_pages *pages);
bool sm_submap_restore(sm_submap *submap, size_t number, const sm_pages *pages, double voxel);

/* In all of these, `shelf` is the one that it was shelved on, or else may be NULL. */
void sm_submap_shelve(sm_submap *submap, sm_shelf *shelf);
void sm_submap_drop_voxels(sm_submap *submap, sm_shelf *shelf);
void sm_submap_free(sm_submap *submap, sm_shelf *shelf);

/* Less what lies on `shelf`. */
size_t sm_submap_bytes(const sm_submap *submap, const sm_shelf *shelf);

/* What is kept so that the map can be bent when the SLAM corrects its past. It begins with the
 * first stamped scan; all that the map holds by then stays where it is. Poses are in metres. */
#pragma once

#include "daemon/sense/history/key_poses.h"
#include "daemon/sense/history/pins.h"
#include "daemon/sense/robot/robot.h"
#include "daemon/sense/scan.h"

/* A submap that still takes scans. */
typedef struct {
    bool is_open;
    uint32_t number;
    sm_sightings seen;
    sm_witness witness;
    struct sm_lidar_way {
        bool has_begun;
        sm_vec last_position;
        double travelled;
    } ways[SM_MAX_LIDARS]; /* each its own, since they sit apart, and any may fall silent */
    size_t scans;
    bool is_packed; /* as it now is */
} sm_open_submap;

typedef struct {
    sm_submaps submaps;
    sm_open_submap open[2];  /* for scans with no stamp, and with one */
    uint32_t newest_stamped; /* or SM_NONE */
    uint32_t fixed_track;    /* the points that were flown before any stamp, and stay */
    bool has_unstamped_scans;
    bool is_just_resumed;  /* so the next pose may have jumped unseen */
    uint32_t track_points; /* flown so far; the intake keeps this up */
    sm_pins pins;
    sm_packer *packer; /* NULL until it begins */
    sm_id_set unstored_places, unstored_contents;
    size_t clock_resets;
    sm_shelf *shelf; /* NULL until it is first used */
    size_t next_to_shelve;
} sm_history;

void sm_history_init(sm_history *history);
void sm_history_free(sm_history *history);

typedef struct {
    const sm_scan *scan;
    sm_pose pose;
    bool has_jumped;
    const sm_robot *robot;
    const sm_bundles *bundles;
} sm_scan_arrival;

/* Call the first before a scan changes `sensed`, and the second with what it showed. */
void sm_history_expect(sm_history *history, const sm_scan_arrival *arrival, sm_sensed *sensed);
void sm_history_record(sm_history *history, bool has_stamp, const sm_sightings *seen,
                       const sm_sensed *sensed);

/* For what a patch or a clear said of one block. Its age is set here. */
void sm_history_pin(sm_history *history, sm_cell place, sm_pin *pin, const sm_sensed *sensed);

/* For when another map has replaced all that scans showed. */
void sm_history_void_scans(sm_history *history);

/* The occupied voxels of `viewed` are those that a camera has just seen. */
void sm_history_view(sm_history *history, const sm_voxels *viewed, const sm_sensed *sensed);

typedef struct {
    size_t unmatched, submaps_moved, submaps_read;
    sm_cell_set places; /* the blocks to make afresh */
    sm_voxels viewed;   /* see sm_compose */
    sm_heartbeat heartbeat;
} sm_bending;

/* Moves the submaps that are now half a voxel or more from their place, sets the `last_shift` of
 * all, and lists the blocks under them, before and after. */
void sm_history_correct(sm_history *history, const sm_correction *correction,
                        const sm_sensed *sensed, sm_bending *bending);

/* Makes the listed blocks afresh. `inward` is as for sm_carry. */
void sm_history_compose(sm_history *history, const sm_robot *robot, double inward,
                        sm_sensed *sensed, sm_bending *bending);

/* The newest scan of this lidar in the newest submap, or NULL. */
const sm_stamped_pose *sm_history_last_scan(const sm_history *history, int lidar);

sm_stamp_span sm_history_span(const sm_history *history);

/* The largest of the submaps'. */
double sm_history_misfit(const sm_history *history);

/* All that it keeps, and the part of that which is in memory. */
size_t sm_history_bytes(const sm_history *history);
size_t sm_history_bytes_in_memory(const sm_history *history);

/* Moves closed submaps out of memory, going on from where it last stopped for this many. The shelf
 * is the same in every call, and outlives `history`. */
void sm_history_shelve(sm_history *history, sm_shelf *shelf, size_t visits);

void sm_history_store(sm_history *history, bool whole, const sm_sensed *sensed, sm_pages *pages);

/* False, and empty, if a page is missing or spoilt. */
bool sm_history_restore(sm_history *history, sm_pages *pages, double voxel);

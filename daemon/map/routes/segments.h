/* Groups spheres into segments: connected, at most the merge radius from their centre, and roughly
 * convex. A segment keeps its name while it grows, shrinks, swallows a smaller one or loses a part.
 */
#pragma once

#include "daemon/map/spheres/spheres.h"

typedef struct sm_segmenter sm_segmenter;

sm_segmenter *sm_segmenter_create(void);
void sm_segmenter_destroy(sm_segmenter *segmenter);

/* Gives every sphere a segment, and adds to `dirty` the segments whose members or edges changed.
 * Among them are those now left with no members; the cache removes their records. */
void sm_segments_update(sm_segmenter *segmenter, sm_draft *draft, const sm_graph_changes *graph,
                        sm_id_set *dirty);

/* A member's `node` is its place in this list. */
const sm_ids *sm_segment_members(const sm_segmenter *segmenter, uint32_t segment);

/* An edge from a member of one segment to a member of another. */
typedef struct {
    uint32_t near, far;
    float cost;
    uint32_t far_segment;
} sm_crossing;

typedef SM_ARRAY(sm_crossing) sm_crossings;

/* Replaces `found` with those that leave a segment. */
void sm_crossings_find(const sm_map *map, uint32_t segment, const sm_ids *members,
                       sm_crossings *found);

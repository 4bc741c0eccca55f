/* The survey's frontiers: those of the map that are wide enough, and near enough to a segment, for
 * a teammate to care. */
#pragma once

#include "daemon/map/records/map.h"
#include "daemon/team/own_map.h"

typedef struct {
    uint32_t frontier; /* the map's id */
    uint32_t slot;
} sm_shared_frontier;

/* All zeroes is empty; release it with SM_FREE. */
typedef SM_ARRAY(sm_shared_frontier) sm_frontier_survey;

/* `segment_ids` has, by the index of each of the map's segments, its id in the LTVMap or 0. */
void sm_frontier_survey_update(sm_frontier_survey *shared, const uint32_t *segment_ids,
                               const sm_map *map, const sm_pose *frame, sm_own_map *own);

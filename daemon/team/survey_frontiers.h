/* The survey's frontiers: those of the map that are wide enough, and near enough to a segment, for
 * a teammate to care. */
#pragma once

#include "daemon/team/survey.h"

typedef struct {
    uint32_t frontier; /* the map's id */
    uint32_t slot;
} sm_shared_frontier;

/* All zeroes is empty; release it with SM_FREE. */
typedef SM_ARRAY(sm_shared_frontier) sm_frontier_survey;

/* Call it when `segments` is up to date. */
void sm_frontier_survey_update(sm_frontier_survey *shared, const sm_survey *segments,
                               const sm_map *map, const sm_pose *frame, sm_own_map *own);

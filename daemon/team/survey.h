/* Keeps the LTVMap in line with the sphere map. Only segments that changed are fitted again, and a
 * record is rewritten only when it is wrong by more than its rounding. */
#pragma once

#include "daemon/map/records/map.h"
#include "daemon/team/box_fit.h"
#include "daemon/team/own_map.h"

typedef struct {
    size_t boxes_fitted, coverages_measured;
    size_t left_out; /* segments for which there is no slot, or that are too far off */
} sm_survey_work;

/* Seconds from one survey to the next in flight. Changes within them cost one diff. */
#define SM_SURVEY_GAP 1.0

typedef struct sm_survey sm_survey;

sm_survey *sm_survey_create(void);
void sm_survey_destroy(sm_survey *survey);

/* `frame` takes metres in the grid's frame to the team's. The map may be any later version, or a
 * new mission's; it is not kept. */
sm_survey_work sm_survey_update(sm_survey *survey, const sm_map *map, const sm_pose *frame,
                                sm_own_map *own);

/* The id in the LTVMap of the segment with this index in the map last surveyed, or 0. */
uint32_t sm_survey_id(const sm_survey *survey, uint32_t segment);

/* Replaces `balls` with the segment's spheres, in the team's frame. */
void sm_survey_balls(const sm_map *map, const sm_segment *segment, const sm_pose *frame,
                     sm_fit_balls *balls);

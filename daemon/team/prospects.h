/* What an explorer's stops are good for, given teammates' maps and notices. */
#pragma once

#include "daemon/team/notices.h"
#include "daemon/team/team_graph.h"

/* Where a teammate has left off. In the team's frame. */
typedef struct {
    sm_vec place;
    bool is_taken;
} sm_work;

typedef struct {
    const sm_teammates *team;
    const sm_map *map;
    const char *name; /* the robot's own */
    sm_vec robot;     /* in the team's frame */
    SM_ARRAY(sm_work) work;
    sm_team_graph graph;  /* its goals are the work */
    sm_openings openings; /* as of the last advice */
} sm_prospects;

/* `team`, `map` and `name` must outlive them. `robot` is in the grid's frame. */
void sm_prospects_find(sm_prospects *prospects, const sm_teammates *team, const sm_map *map,
                       const char *name, sm_vec robot);
void sm_prospects_free(sm_prospects *prospects);

/* A stop is worth more the further it lies from the others, and less if a nearer teammate has
 * claimed it. One that a teammate has been past is good only as the best way to some work. */
sm_adviser sm_prospects_adviser(sm_prospects *prospects);

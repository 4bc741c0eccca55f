/* What teammates' maps add to our own answers. They are advice: nothing here changes our map, or
 * proves anything. Points are in metres, in the grid's frame. */
#pragma once

#include "common/ltv/ltv.h"
#include "daemon/explore/frontiers.h"

typedef struct {
    const sm_ltv *maps[SM_MAX_ROBOTS];
    size_t count;
    sm_pose frame; /* from the grid's to the team's */
} sm_teammates;

/* Names of teammates, or NULL. */
typedef struct {
    const char *explored_by, *claimed_by;
} sm_prior_claim;

/* A place is explored if it is in a teammate's box, and that teammate has no frontier there too. */
sm_prior_claim sm_teammates_claim(const sm_teammates *team, sm_vec point);

/* The same of one teammate, for a point in the team's frame. */
bool sm_teammate_has_explored(const sm_ltv *ltv, sm_vec point);
bool sm_teammate_has_claimed(const sm_ltv *ltv, sm_vec point);
bool sm_teammate_box_holds(const sm_ltv_box *box, sm_vec point);

typedef struct {
    const sm_frontier *frontier;
    sm_prior_claim claim;
} sm_ranked_frontier;

typedef SM_ARRAY(sm_ranked_frontier) sm_ranked_frontiers;

/* Appends the frontiers, which are cheapest first: of those that can be reached, the ones that no
 * teammate has come first, then the claimed, then the explored. */
void sm_teammates_rank(const sm_teammates *team, const sm_frontiers *frontiers,
                       sm_ranked_frontiers *ranked);

typedef struct {
    const char *robot;
    /* From a place that the planner can reach, through that robot's boxes, to the goal. */
    SM_ARRAY(sm_vec) points;
    double length;
} sm_detour;

/* Finds the shortest such way to a goal in a teammate's map. It crosses no zone and no wall that
 * we know of. `planner` must have begun at the start. If true, free the detour's points. */
bool sm_teammates_detour(const sm_teammates *team, const sm_map *map, sm_planner *planner,
                         double r_min, sm_vec goal, const sm_interrupt *interrupt,
                         sm_detour *detour);

/* All teammates' boxes as one graph, joined where their maps overlap, and the ways through it to
 * the nearest of some goals. Metres, in the team's frame. */
#pragma once

#include "daemon/team/teammates.h"

typedef struct {
    double length; /* with the goal's price; infinite if there is no way */
    uint32_t goal;
} sm_team_way;

typedef struct {
    const sm_ltv_box *box;
    size_t mate;
    sm_ids neighbours;
    sm_team_way way; /* from the box's centre */
} sm_team_node;

typedef SM_ARRAY(sm_team_node) sm_team_graph;

/* It points into the team's maps, and has no goals yet. */
sm_team_graph sm_team_graph_of(const sm_teammates *team);
void sm_team_graph_free(sm_team_graph *graph);

/* It is reached from the nearest box of this teammate's, and counts as `price` further off. */
void sm_team_graph_add_goal(sm_team_graph *graph, uint32_t goal, size_t mate, sm_vec place,
                            double price);

/* After the last goal has been added. */
void sm_team_graph_spread(sm_team_graph *graph);

bool sm_team_graph_holds(const sm_team_graph *graph, sm_vec point, double margin);

/* By any box within `margin` of the point. */
sm_team_way sm_team_graph_way_from(const sm_team_graph *graph, sm_vec point, double margin);

/* What each portal costs to reach from a few *poles*: portals at the far ends of its component.
 * Two places cost at least as much to join as their costs from any pole differ, and that bound
 * knows of walls and of risk, as plain distance does not (Goldberg and Harrelson, 2005). */
#pragma once

#include "common/base/lanes.h"
#include "daemon/map/map.h"

enum {
    SM_POLE_GROUPS = 2,
    SM_POLES = SM_POLE_GROUPS * SM_LANES,
};

struct sm_pole_costs {
    sm_floats4 from[SM_POLE_GROUPS];
};

typedef struct sm_pole_keeper sm_pole_keeper;

sm_pole_keeper *sm_pole_keeper_create(void);
void sm_pole_keeper_destroy(sm_pole_keeper *keeper);

/* Takes the costs off the map. Any change of the cache may change them all, so no update waits for
 * new ones. */
void sm_poles_outdate(sm_pole_keeper *keeper, sm_draft *draft);

/* Places some more poles, and with the last gives the map their costs. False if it had them. */
bool sm_poles_tidy(sm_pole_keeper *keeper, sm_draft *draft);

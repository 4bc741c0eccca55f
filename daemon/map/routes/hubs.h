/* The cheapest way between any two segments, with no search. Each portal in turn becomes a *hub*,
 * and grows a tree of cheapest ways, which stops wherever an earlier hub gives one as cheap (Akiba,
 * Iwata and Yoshida, 2013). So every cheapest way passes a hub whose tree holds both its ends.
 *
 * A segment has a *sign* for each tree that it lies beside: some tens of them. Two ends compare
 * their signs, and read the path off the two branches of the best tree. */
#pragma once

#include "daemon/map/records/map.h"

struct sm_sign {
    float cost; /* from the door to the hub */
    uint16_t hub, door;
    uint32_t twig; /* the door's */
};

/* A portal's place in one hub's tree. It mostly stands just after its parent. */
struct sm_twig {
    uint32_t parent; /* SM_NONE at the hub */
    uint32_t course; /* that leads there */
};

typedef struct sm_hub_keeper sm_hub_keeper;

sm_hub_keeper *sm_hub_keeper_create(void);
void sm_hub_keeper_destroy(sm_hub_keeper *keeper);

/* Takes the hubs off the map. Any change of the cache may change them all, so no update waits for
 * new ones. */
void sm_hubs_outdate(sm_hub_keeper *keeper, sm_draft *draft);

/* Grows some more trees, and with the last gives the map its hubs. A map gets none if they would be
 * too large, as in open space. False if there was nothing to do. */
bool sm_hubs_tidy(sm_hub_keeper *keeper, sm_draft *draft);

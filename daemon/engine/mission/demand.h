/* Which costs requests have brought of late, and so which are worth a profile. Any thread may call
 * these. */
#pragma once

#include <pthread.h>

#include "daemon/map/records/map.h"

enum {
    SM_COSTS_REMEMBERED = 4 * SM_MAX_PROFILES
};

typedef struct {
    sm_costs costs;
    double last_asked;
    bool is_chosen;
} sm_asked_costs;

/* All zeroes, and an initialised mutex. */
typedef struct {
    pthread_mutex_t mutex;
    size_t count;
    sm_asked_costs asked[SM_COSTS_REMEMBERED];
} sm_demand;

/* True if the costs have just been chosen. */
bool sm_demand_note(sm_demand *demand, const sm_costs *costs, double now);

/* Writes up to SM_MAX_PROFILES, and returns how many. */
size_t sm_demand_chosen(sm_demand *demand, double now, sm_costs *costs);

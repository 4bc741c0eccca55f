#include "daemon/engine/mission/demand.h"

/* Seconds since costs were last asked for, after which they are forgotten... */
#define KEPT_FOR 120.0
/* ...or give way to others. Many costs in turn would otherwise have profiles built without end. */
#define SAFE_FOR 2.0

static void forget_old(sm_demand *demand, double now)
{
    for (size_t i = demand->count; i-- > 0;)
        if (now > demand->asked[i].last_asked + KEPT_FOR)
            demand->asked[i] = demand->asked[--demand->count];
}

/* Among those that are chosen, or those that are not. */
static sm_asked_costs *least_recent(sm_demand *demand, bool is_chosen, size_t *count)
{
    sm_asked_costs *least = NULL;
    *count = 0;
    for (sm_asked_costs *each = demand->asked; each < demand->asked + demand->count; each++) {
        if (each->is_chosen != is_chosen)
            continue;
        ++*count;
        if (!least || each->last_asked < least->last_asked)
            least = each;
    }
    return least;
}

static bool note(sm_demand *demand, const sm_costs *costs, double now)
{
    size_t count = 0;
    for (sm_asked_costs *own = demand->asked; own < demand->asked + demand->count; own++) {
        if (!sm_costs_equal(&own->costs, costs))
            continue;
        own->last_asked = now;
        sm_asked_costs *rival = least_recent(demand, true, &count);
        if (own->is_chosen || (count == SM_MAX_PROFILES && now < rival->last_asked + SAFE_FOR))
            return false;
        if (count == SM_MAX_PROFILES)
            rival->is_chosen = false;
        return own->is_chosen = true;
    }
    sm_asked_costs *place = demand->count < SM_COSTS_REMEMBERED
                                ? &demand->asked[demand->count++]
                                : least_recent(demand, false, &count);
    *place = (sm_asked_costs){*costs, now, false};
    return false;
}

bool sm_demand_note(sm_demand *demand, const sm_costs *costs, double now)
{
    pthread_mutex_lock(&demand->mutex);
    forget_old(demand, now);
    const bool is_news = note(demand, costs, now);
    pthread_mutex_unlock(&demand->mutex);
    return is_news;
}

size_t sm_demand_chosen(sm_demand *demand, double now, sm_costs *costs)
{
    size_t count = 0;
    pthread_mutex_lock(&demand->mutex);
    forget_old(demand, now);
    for (size_t i = 0; i < demand->count; i++)
        if (demand->asked[i].is_chosen)
            costs[count++] = demand->asked[i].costs;
    pthread_mutex_unlock(&demand->mutex);
    return count;
}

#include "daemon/plan/mend.h"

/* Lengths, in horizons: of the stretch that is searched again, of the part of that which may rest
 * on assumed space, and of the shortest path that is treated so. */
#define STRETCH 30
#define NEAR_END 10
#define LONG_PATH 120

/* The first waypoint that is at least this far along. */
static size_t waypoint_after(const sm_path *path, double length)
{
    size_t at = 0;
    for (; at + 1 < path->count && length > 0; at++)
        length -= sm_distance(path->items[at].point.at, path->items[at + 1].point.at);
    return at;
}

static sm_path part_of(const sm_path *path, size_t first, size_t last)
{
    return (sm_path){path->items + first, last - first + 1, 0};
}

static double with_surcharge(const sm_path *path, const sm_journey *seen)
{
    const double share =
        sm_path_assumed(path, &seen->probe) / sm_max(sm_path_length(path), DBL_MIN);
    return sm_path_cost(path) * (1 + seen->rules.assumed_surcharge * share);
}

/* From the end outwards: a search that met the surcharge last would first try every other way. */
static void mend_start(sm_path *path, sm_journey *seen, bool smooth)
{
    const size_t last = waypoint_after(path, STRETCH * seen->probe.map->model.horizon);
    const sm_path stretch = part_of(path, 0, last);
    if (sm_path_assumed(&stretch, &seen->probe) == 0)
        return;
    sm_path_begin(&seen->start.lead, &path->items[0].point);
    sm_path_begin(&seen->goal.lead, &path->items[last].point);
    sm_journey_begin(seen, &path->items[last].point.at);
    const double cost = sm_journey_search(seen);
    if (isinf(cost))
        return;
    sm_journey_finish(seen, cost, smooth);
    if (with_surcharge(&seen->path, seen) >= with_surcharge(&stretch, seen))
        return;
    for (size_t i = last + 1; i < path->count; i++)
        SM_PUSH(seen->path, path->items[i]);
    const sm_path mended = seen->path;
    seen->path = *path;
    *path = mended;
}

bool sm_path_needs_only_mending(const sm_path *path, const sm_probe *probe)
{
    const double horizon = probe->map->model.horizon;
    const double length = sm_path_length(path);
    if (length < LONG_PATH * horizon)
        return false;
    const size_t first = waypoint_after(path, NEAR_END * horizon);
    const size_t last = waypoint_after(path, length - NEAR_END * horizon);
    /* A long straight leg may reach from the middle to an end. */
    if (waypoint_after(path, STRETCH * horizon) == first || last + 1 == path->count)
        return false;
    const sm_path middle = part_of(path, first, last);
    return sm_path_assumed(&middle, probe) == 0;
}

void sm_mend_ends(sm_path *path, sm_journey *seen, bool smooth)
{
    for (int end = 0; end < 2; end++) {
        mend_start(path, seen, smooth);
        sm_path_reverse_from(path, 0);
    }
}

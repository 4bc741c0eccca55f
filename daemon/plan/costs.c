#include "daemon/plan/costs.h"

#include <stdatomic.h>

enum {
    RINGS = 256,
    /* Batches shrink to this part of what is left, so that the planners finish together. */
    BATCHES_LEFT = 12,
};

/* The first planner tabulates and works inwards from the farthest goal. The others work outwards:
 * near goals need no table, and all read the same part of the map. */
struct sm_cost_task {
    const sm_map *map;
    const sm_plan_options *options;
    sm_vec start;
    size_t count;
    sm_vec *goals; /* nearest first, as are the costs */
    double *costs;
    uint32_t *ranks; /* in those, of each goal as it was given */

    atomic_bool has_tabulator;
    _Atomic(const float *) table;
    atomic_size_t taken, taken_near;
};

static uint32_t ring_of(const sm_cost_task *task, sm_vec goal)
{
    const sm_model *model = &task->map->model;
    const double ring =
        sm_distance(task->start, goal) / (model->horizon * model->settings.resolution);
    return ring < RINGS ? (uint32_t)ring : RINGS - 1;
}

sm_cost_task *sm_costs_begin(const sm_map *map, const sm_plan_options *options, sm_vec start,
                             const sm_vec *goals, size_t count)
{
    sm_cost_task *task = SM_NEW(sm_cost_task);
    *task = (sm_cost_task){map,
                           options,
                           start,
                           count,
                           .goals = sm_alloc(count, sizeof *task->goals),
                           .costs = sm_alloc(count, sizeof *task->costs),
                           .ranks = sm_alloc(count, sizeof *task->ranks)};
    uint32_t first_in[RINGS + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        task->ranks[i] = ring_of(task, goals[i]);
        first_in[task->ranks[i] + 1]++;
    }
    for (int ring = 0; ring < RINGS; ring++)
        first_in[ring + 1] += first_in[ring];
    for (size_t i = 0; i < count; i++) {
        task->ranks[i] = first_in[task->ranks[i]]++;
        task->goals[task->ranks[i]] = goals[i];
    }
    return task;
}

static size_t left_after(const sm_cost_task *task, size_t taken)
{
    return taken < task->count ? task->count - taken : 0;
}

/* How many more goals are the caller's, from its own end. */
static size_t claim(sm_cost_task *task)
{
    const size_t share = 1 + left_after(task, task->taken) / BATCHES_LEFT;
    const size_t wanted = share < SM_GOALS_AT_ONCE ? share : SM_GOALS_AT_ONCE;
    const size_t left = left_after(task, atomic_fetch_add(&task->taken, wanted));
    return left < wanted ? left : wanted;
}

static void price(sm_cost_task *task, sm_planner *planner, size_t first, size_t count)
{
    sm_planner_look_up(planner, task->table, task->goals + first, count, task->costs + first);
    for (size_t i = first; i < first + count; i++) {
        if (isfinite(task->costs[i]))
            continue;
        const sm_plan plan = sm_planner_cost_to(planner, task->goals[i]);
        task->costs[i] = plan.status == SM_PLAN_OK ? plan.cost : INFINITY;
    }
}

void sm_costs_work(void *task, sm_planner *planner)
{
    sm_cost_task *shared = task;
    const bool is_tabulator = !atomic_exchange(&shared->has_tabulator, true);
    sm_planner_begin(planner, shared->map, shared->start, shared->options);
    if (is_tabulator)
        shared->table = sm_planner_tabulate(planner, shared->count);
    size_t far_end = shared->count;
    for (size_t count; !sm_is_interrupted(shared->options->interrupt) && (count = claim(shared));) {
        far_end -= count;
        price(shared, planner,
              is_tabulator ? far_end : atomic_fetch_add(&shared->taken_near, count), count);
    }
}

void sm_costs_end(sm_cost_task *task, double *costs)
{
    for (size_t i = 0; i < task->count; i++)
        costs[i] = task->costs[task->ranks[i]];
    free(task->goals);
    free(task->costs);
    free(task->ranks);
    free(task);
}

#include "daemon/plan/costs.h"

void sm_costs_work(void *task, sm_planner *planner)
{
    sm_cost_task *shared = task;
    sm_planner_begin(planner, shared->map, shared->start, shared->options);
    sm_planner_expect(planner, shared->count);
    for (size_t first;
         (first = atomic_fetch_add(&shared->next, SM_GOALS_AT_ONCE)) < shared->count &&
         !sm_is_interrupted(shared->options->interrupt);) {
        const size_t left = shared->count - first;
        const size_t count = left < SM_GOALS_AT_ONCE ? left : SM_GOALS_AT_ONCE;
        sm_planner_look_up(planner, shared->goals + first, count, shared->costs + first);
        for (size_t i = first; i < first + count; i++) {
            if (isfinite(shared->costs[i]))
                continue;
            const sm_plan plan = sm_planner_cost_to(planner, shared->goals[i]);
            shared->costs[i] = plan.status == SM_PLAN_OK ? plan.cost : INFINITY;
        }
    }
}

#include "daemon/explore/tour.h"

#include <assert.h>
#include <stdbool.h>

static double wait_of(const sm_tour_problem *problem, const int *order)
{
    double time = 0;
    double waited = 0;
    double worth = 0;
    for (int i = 0; i < problem->count; i++) {
        time += i ? problem->between[order[i - 1]][order[i]] : problem->from_robot[order[0]];
        time += problem->dwell[order[i]];
        waited += problem->worth[order[i]] * time;
        worth += problem->worth[order[i]];
    }
    return waited / worth;
}

static void move_stop(int *order, int from, int to)
{
    const int stop = order[from];
    for (const int step = to > from ? 1 : -1; from != to; from += step)
        order[from] = order[from + step];
    order[to] = stop;
}

static void order_greedily(const sm_tour_problem *problem, int *order)
{
    for (int next = 1; next < problem->count; next++) {
        const double *time = problem->between[order[next - 1]];
        int best = next;
        for (int i = next + 1; i < problem->count; i++)
            if (problem->worth[order[i]] * time[order[best]] >
                problem->worth[order[best]] * time[order[i]])
                best = i;
        move_stop(order, best, next);
    }
}

sm_tour sm_tour_from(const sm_tour_problem *problem, int first)
{
    assert(first >= 0 && first < problem->count && problem->count <= SM_MAX_STOPS);
    sm_tour tour = {0};
    for (int i = 0; i < problem->count; i++)
        tour.order[i] = i;
    move_stop(tour.order, first, 0);
    order_greedily(problem, tour.order);
    tour.wait = wait_of(problem, tour.order);
    for (bool has_improved = true; has_improved;) {
        has_improved = false;
        for (int from = 1; from < problem->count; from++)
            for (int to = 1; to < problem->count; to++) {
                sm_tour other = tour;
                move_stop(other.order, from, to);
                other.wait = wait_of(problem, other.order);
                if (other.wait < tour.wait) {
                    tour = other;
                    has_improved = true;
                }
            }
    }
    return tour;
}

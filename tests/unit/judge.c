#include "common/base/heap.h"
#include "tests/unit/support.h"

static double gap(double at, int cell)
{
    return sm_max(0, fabs(at - (cell + 0.5)) - 0.5);
}

double true_clearance(const world *place, sm_vec point, double limit)
{
    double best = limit * limit;
    const sm_box near = sm_box_around(point, limit);
    const sm_box places = sm_box_coarsen(near, SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (at, places) {
        const sm_voxel_block *block = sm_voxels_block(&place->voxels, at);
        const sm_box part = sm_box_overlap(near, sm_block_box(at));
        for (int z = part.low.z; z <= part.high.z; z++)
            for (int y = part.low.y; y <= part.high.y; y++) {
                const double to_row = sm_square(gap(point.y, y)) + sm_square(gap(point.z, z));
                for (int x = part.low.x; x <= part.high.x && to_row < best; x++)
                    if (sm_block_state(block, (sm_cell){x, y, z}) != SM_FREE)
                        best = sm_min(best, to_row + sm_square(gap(point.x, x)));
            }
    }
    return sqrt(best);
}

static double rate_at(const sm_costs *costs, double metres)
{
    return 1 + costs->xi * sm_square(fmax(0, costs->d_max - metres));
}

double assert_safe(const world *place, const sm_plan *plan, sm_vec start, sm_vec goal,
                   const sm_costs *costs)
{
    assert_int_equal(plan->status, SM_PLAN_OK);
    assert_memory_equal(&plan->points[0], &start, sizeof start);
    assert_memory_equal(&plan->points[plan->point_count - 1], &goal, sizeof goal);
    assert_at_most(costs->r_min, plan->clearance);
    const double limit = fmax(costs->d_max, plan->clearance) / VOXEL;
    double cost = 0;
    double length = 0;
    for (size_t i = 1; i < plan->point_count; i++) {
        const double leg = sm_distance(plan->points[i - 1], plan->points[i]);
        const int steps = 1 + (int)(5 * leg / VOXEL);
        for (int k = 0; k <= steps; k++) {
            const sm_vec at = sm_lerp(plan->points[i - 1], plan->points[i], (double)k / steps);
            const double clearance = VOXEL * true_clearance(place, sm_scale(at, 1 / VOXEL), limit);
            assert_at_most(plan->clearance, clearance + 1e-9);
            cost += rate_at(costs, clearance) * leg / steps * (k == 0 || k == steps ? 0.5 : 1);
        }
        length += leg;
    }
    assert_near(plan->length, length, 1e-6);
    return cost;
}

/* The voxel centres that the promise of completeness is about. */
typedef struct {
    sm_cell_set voxels;
    SM_ARRAY(double) rates;
} plain_grid;

static plain_grid find_passable(const world *place, const sm_costs *costs, sm_band band)
{
    plain_grid grid = {0};
    const double limit = fmax(costs->d_max / VOXEL, costs->r_min / VOXEL + 2);
    const double spare = costs->r_min < 1.5 * VOXEL ? VOXEL : VOXEL / 4;
    SM_EACH_IN_BOX (voxel, place->bounds) {
        const double clearance = VOXEL * true_clearance(place, sm_cell_centre(voxel), limit);
        if (clearance >= costs->r_min + spare && voxel.z + 0.5 >= band.floor &&
            voxel.z + 0.5 <= band.ceiling) {
            sm_cell_set_add(&grid.voxels, voxel);
            SM_PUSH(grid.rates, rate_at(costs, clearance));
        }
    }
    return grid;
}

/* Dijkstra's, over 26 neighbours. Free the result. */
static float *grid_costs_from(const plain_grid *grid, uint32_t start)
{
    float *costs = sm_alloc(grid->rates.count, sizeof *costs);
    for (size_t i = 0; i < grid->rates.count; i++)
        costs[i] = i == start ? 0 : INFINITY;
    sm_heap queue = {0};
    sm_heap_push(&queue, 0, start);
    while (queue.count) {
        const float cost = sm_heap_least(&queue);
        const uint32_t from = sm_heap_pop(&queue);
        if (cost > costs[from])
            continue;
        SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD) {
            const uint32_t to =
                sm_cell_set_find(&grid->voxels, sm_cell_add(grid->voxels.cells.items[from], step));
            if (to == SM_NONE)
                continue;
            const double rate = (grid->rates.items[from] + grid->rates.items[to]) / 2;
            const float through = cost + (float)(VOXEL * sm_norm(sm_cell_corner(step)) * rate);
            if (through < costs[to]) {
                costs[to] = through;
                sm_heap_push(&queue, through, to);
            }
        }
    }
    SM_FREE(queue);
    return costs;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Every other end lies anywhere in its voxel, if that is passable, and not at the centre. */
static sm_vec end_in(const world *place, double r_min, sm_random *random, sm_cell voxel,
                     sm_band band)
{
    const double passable = r_min / VOXEL + 1;
    if (true_clearance(place, sm_cell_centre(voxel), passable + 1) < passable)
        return sm_scale(sm_cell_centre(voxel), VOXEL);
    sm_vec anywhere = random_point(random, (sm_box){voxel, voxel});
    anywhere.z = fmax(band.floor, fmin(anywhere.z, band.ceiling));
    return sm_scale(sm_random_int(random, 0, 1) ? anywhere : sm_cell_centre(voxel), VOXEL);
}

promise_record assert_promises(const sm_map *map, const world *place,
                               const sm_plan_options *options, uint64_t seed, int queries)
{
    const sm_costs *costs = options->costs ? options->costs : &map->model.settings.costs;
    plain_grid grid = find_passable(place, costs, map->band);
    sm_planner *planner = sm_planner_create();
    sm_random random = {seed};
    promise_record record = {0};
    SM_ARRAY(double) ratios = {0};
    float *grid_costs = NULL;
    for (uint32_t from = 0; grid.rates.count && record.asked < (size_t)queries;) {
        if (record.asked++ % 10 == 0) {
            from = (uint32_t)(sm_random_next(&random) % grid.rates.count);
            free(grid_costs);
            grid_costs = grid_costs_from(&grid, from);
        }
        const size_t to = sm_random_next(&random) % grid.rates.count;
        const sm_vec start =
            end_in(place, costs->r_min, &random, grid.voxels.cells.items[from], map->band);
        const sm_vec goal =
            end_in(place, costs->r_min, &random, grid.voxels.cells.items[to], map->band);
        sm_plan plan = sm_planner_plan(planner, map, start, goal, options);
        if ((plan.status == SM_PLAN_UNREACHABLE || plan.status == SM_PLAN_RESTS_ON_ASSUMED) &&
            isinf(grid_costs[to]))
            continue;
        /* The world then has assumed space as unknown, from which the path need keep no more. */
        if (options->seen_only)
            plan.clearance = fmin(plan.clearance, costs->r_min);
        const double cost = assert_safe(place, &plan, start, goal, costs);
        for (size_t i = 0; i < plan.point_count; i++)
            assert_true(sm_band_holds(map->band, plan.points[i].z / VOXEL));
        if (isfinite(grid_costs[to]) && to != from)
            SM_PUSH(ratios, cost / grid_costs[to]);
    }
    SM_SORT(ratios, ascending);
    record.joined = ratios.count;
    record.median_cost_ratio = ratios.count ? ratios.items[ratios.count / 2] : NAN;
    free(grid_costs);
    SM_FREE(ratios);
    SM_FREE(grid.rates);
    sm_cell_set_free(&grid.voxels);
    sm_planner_destroy(planner);
    return record;
}

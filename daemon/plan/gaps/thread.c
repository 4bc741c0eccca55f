#include "daemon/plan/gaps/thread.h"

#include <assert.h>

#include "common/base/heap.h"

enum {
    POINTS = SM_LATTICE_SIDE * SM_LATTICE_SIDE * SM_LATTICE_SIDE,
    HERE = 13, /* the middle one of a point's 27 ways */
};

/* Even where risk is free, a step with nothing to spare counts this many times more than one with
 * a voxel. */
#define TIGHTNESS 3.0
/* The search heads straight for its aim wherever it has this many voxels to spare. */
#define AMPLE 1.5

struct sm_threader {
    sm_lattice_bits patch, targets;
    sm_heap queue;
    float rates[POINTS], costs[POINTS];
    uint8_t came_by[POINTS]; /* the way into each point plus one, or 0 */
    bool is_settled[POINTS];
};

sm_threader *sm_threader_create(void)
{
    return SM_NEW(sm_threader);
}

void sm_threader_destroy(sm_threader *threader)
{
    if (threader)
        SM_FREE(threader->queue);
    free(threader);
}

static uint32_t number_of(sm_cell point)
{
    return (uint32_t)((point.z * SM_LATTICE_SIDE + point.y) * SM_LATTICE_SIDE + point.x);
}

static sm_cell point_of(uint32_t number)
{
    const int at = (int)number;
    return (sm_cell){at % SM_LATTICE_SIDE, at / SM_LATTICE_SIDE % SM_LATTICE_SIDE,
                     at / (SM_LATTICE_SIDE * SM_LATTICE_SIDE)};
}

static sm_cell offset_of(int way)
{
    return (sm_cell){way % 3 - 1, way / 3 % 3 - 1, way / 9 - 1};
}

/* Returns the box round them. */
static sm_box mark_targets(sm_threader *threader, const sm_lattice *lattice, sm_cell to, int face)
{
    sm_lattice_bits *targets = &threader->targets;
    if (face == SM_FACES) {
        *targets = (sm_lattice_bits){0};
        targets->rows[sm_lattice_row(to.y, to.z)] = 1ULL << to.x;
        return (sm_box){to, to};
    }
    *targets = lattice->open;
    sm_lattice_keep_face(targets, face);
    threader->patch = *targets;
    sm_lattice_flood(lattice, to, &threader->patch);
    sm_box bounds = SM_EMPTY_BOX;
    for (int z = 0; z < SM_LATTICE_SIDE; z++)
        for (int y = 0; y < SM_LATTICE_SIDE; y++) {
            const int row = sm_lattice_row(y, z);
            const uint64_t bits = targets->rows[row] &= ~threader->patch.rows[row];
            if (bits)
                bounds = sm_box_union(bounds, (sm_box){{__builtin_ctzll(bits), y, z},
                                                       {63 - __builtin_clzll(bits), y, z}});
        }
    return bounds;
}

static float rate_with(const sm_costs *costs, double clearance)
{
    const double lack = sm_excess(costs->r_min + 1 - clearance);
    return (float)(sm_cost_rate(costs, clearance) * (1 + TIGHTNESS * lack));
}

static float rate_at(sm_probe *probe, sm_vec at)
{
    return rate_with(&probe->costs, sm_band_holds(probe->map->band, at.z)
                                        ? sm_probe_sample(probe, at).estimate
                                        : 0);
}

static void expand(sm_threader *threader, sm_probe *probe, const sm_lattice *lattice, sm_cell from,
                   sm_box aim)
{
    static const float lengths[] = {0, 1, (float)M_SQRT2, 1.7320508F};
    const float ample_rate = rate_with(&probe->costs, probe->costs.r_min + AMPLE);
    const bool is_roomy = sm_lattice_has(&lattice->roomy, from);
    for (int way = 0; way < 27; way++) {
        const sm_cell step = offset_of(way);
        const sm_cell to = sm_cell_add(from, step);
        const int axes = abs(step.x) + abs(step.y) + abs(step.z);
        if (to.x < 0 || !sm_lattice_has(axes > 1 ? &lattice->roomy : &lattice->open, to) ||
            (axes > 1 && !is_roomy))
            continue;
        const uint32_t number = number_of(to);
        if (threader->is_settled[number])
            continue;
        if (!threader->came_by[number]) {
            threader->rates[number] = rate_at(probe, sm_lattice_position(lattice->place, to));
            threader->costs[number] = INFINITY;
        }
        const float cost =
            threader->costs[number_of(from)] + lengths[axes] * threader->rates[number];
        if (cost >= threader->costs[number])
            continue;
        threader->costs[number] = cost;
        threader->came_by[number] = (uint8_t)(way + 1);
        const float away = sqrtf((float)sm_box_distance_squared(aim, sm_cell_centre(to)));
        sm_heap_push(&threader->queue, cost + ample_rate * away, number);
    }
}

/* False at the first point. */
static bool step_back(const sm_threader *threader, sm_cell *point)
{
    const int way = threader->came_by[number_of(*point)] - 1;
    *point = sm_cell_sub(*point, offset_of(way));
    return way != HERE;
}

static void trace_back(const sm_threader *threader, sm_cell place, sm_cell last, sm_polyline *line)
{
    const size_t first = line->count;
    size_t end = first;
    for (sm_cell point = last; step_back(threader, &point);)
        end++;
    SM_RESIZE(*line, end);
    for (; end > first; step_back(threader, &last))
        line->items[--end] = sm_lattice_position(place, last);
}

sm_cell sm_thread_block(sm_threader *threader, sm_probe *probe, const sm_lattice *lattice,
                        sm_cell from, sm_cell to, int face, sm_polyline *line)
{
    const sm_box aim = mark_targets(threader, lattice, to, face);
    memset(threader->came_by, 0, sizeof threader->came_by);
    memset(threader->is_settled, 0, sizeof threader->is_settled);
    threader->queue.count = 0;
    threader->came_by[number_of(from)] = HERE + 1;
    threader->costs[number_of(from)] = 0;
    sm_cell here = from;
    while (!sm_lattice_has(&threader->targets, here)) {
        if (!threader->is_settled[number_of(here)]) {
            threader->is_settled[number_of(here)] = true;
            expand(threader, probe, lattice, here, aim);
        }
        assert(threader->queue.count);
        here = point_of(sm_heap_pop(&threader->queue));
    }
    trace_back(threader, lattice->place, here, line);
    return here;
}

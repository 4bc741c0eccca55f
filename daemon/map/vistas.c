#include "daemon/map/vistas.h"

#include <limits.h>

#include "daemon/map/routes/districts.h"
#include "daemon/map/spheres/bridges.h"
#include "daemon/map/voxels/occupancy.h"

enum {
    PART_SHIFT = 20,
    MAX_VIEWPOINTS_TRIED = 256,
    /* Changes are noted by regions of this size, in voxels. */
    REGION_SHIFT = 7,
    /* A tidying's share, in blocks looked at. */
    WORK_AT_ONCE = 20000,
    WORK_FOR_A_VISTA = 1000,
};

/* Along one axis, the places that a ray visits before it leaves its block. */
static int steps_in_block(int at, int stride)
{
    const int last = (SM_BLOCK_SIDE << PART_SHIFT) - 1;
    return stride ? 1 + ((stride > 0 ? ~at : at) & last) / abs(stride) : INT_MAX;
}

static int sum_of_squares_below(int end)
{
    return (end - 1) * end * (2 * end - 1) / 6;
}

/* The sum of the squares of the steps that end in unknown voxels, up to the first wall. Places are
 * whole numbers of small parts of a voxel, from the corner of the first block. */
static int unknown_along(const sm_map *map, sm_cell voxel, sm_cell stride, int steps)
{
    static const sm_voxel_block unknown;
    const sm_cell first = sm_block_of(voxel);
    const int half = 1 << (PART_SHIFT - 1);
    sm_cell at = {(voxel.x & 15) << PART_SHIFT | half, (voxel.y & 15) << PART_SHIFT | half,
                  (voxel.z & 15) << PART_SHIFT | half};
    at = sm_cell_add(at, stride);
    int sum = 0;
    for (int step = 1; step <= steps;) {
        const sm_cell place = sm_cell_add(first, sm_cell_coarsen(at, PART_SHIFT + SM_BLOCK_SHIFT));
        const int count =
            sm_min_int(sm_min_int(steps + 1 - step, steps_in_block(at.x, stride.x)),
                       sm_min_int(steps_in_block(at.y, stride.y), steps_in_block(at.z, stride.z)));
        const int end = step + count;
        const sm_voxel_block *block = sm_occupancy_block(map, place);
        const sm_block_bits *barred = map->barred.count ? sm_grid_get(&map->barred, place) : NULL;
        if (!block && !barred) {
            sum += sum_of_squares_below(end) - sum_of_squares_below(step);
            at = sm_cell_add(at, (sm_cell){count * stride.x, count * stride.y, count * stride.z});
            step = end;
        }
        block = block ? block : &unknown;
        barred = barred ? barred : &unknown.free;
        for (; step < end; step++, at = sm_cell_add(at, stride)) {
            const sm_cell here = sm_cell_coarsen(at, PART_SHIFT);
            if (sm_block_bit(&block->free, here))
                continue;
            if (sm_block_bit(&block->occupied, here))
                return sum;
            sum += step * step * !sm_block_bit(barred, here);
        }
    }
    return sum;
}

/* Spread evenly by the golden angle. */
static void aim_rays(sm_cell *strides)
{
    for (int ray = 0; ray < SM_GAIN_RAYS; ray++) {
        const double z = 1 - (2 * ray + 1.0) / SM_GAIN_RAYS;
        const double turn = ray * M_PI * (3 - sqrt(5));
        const sm_vec direction = {sqrt(1 - z * z) * cos(turn), sqrt(1 - z * z) * sin(turn), z};
        strides[ray] = sm_cell_at(sm_scale(direction, 1 << PART_SHIFT));
    }
}

static double usual_range(const sm_model *model)
{
    return sm_usual_view_range(model) / model->settings.resolution;
}

/* Each step stands for a piece of a shell. */
static double unknown_in_sight(const sm_vista_finder *finder, const sm_map *map, sm_cell voxel,
                               double range)
{
    const sm_vista *kept = sm_grid_get(&map->vistas, sm_block_of(voxel));
    if (kept && kept->has_only_gain && sm_cell_equal(kept->voxel, voxel) &&
        range == usual_range(&map->model))
        return kept->gain;
    double squares = 0;
    for (int ray = 0; ray < SM_GAIN_RAYS; ray++)
        squares += unknown_along(map, voxel, finder->strides[ray], (int)range);
    return 4 * M_PI * squares / SM_GAIN_RAYS;
}

/* Finds the spheres within `outer`, and queues those beyond `inner` that may be viewpoints. */
static void queue_ring(sm_vista_finder *finder, const sm_map *map, sm_vec from, double r_min,
                       double inner, double outer)
{
    size_t count = finder->queue.count = 0;
    sm_sphere_index_find(map, from, from, outer, &finder->near);
    SM_EACH (sphere, finder->near) {
        const double away = sm_distance(sm_ball_centre(&sphere->ball), from);
        /* Bridges come and go while no vista is told. */
        if (away > outer || sm_is_bridge_sphere(map, sphere->id))
            continue;
        if (away > inner && sphere->ball.radius >= r_min + 0.5)
            sm_heap_push(&finder->queue, (float)away, sphere->id);
        finder->near.items[count++] = *sphere;
    }
    finder->near.count = count;
}

static void gather_in_range(sm_vista_finder *finder, const sm_map *map, sm_vec from, double r_min,
                            double range)
{
    sm_id_set_clear(&finder->in_range);
    sm_id_set_clear(&finder->grouped);
    queue_ring(finder, map, from, r_min, -1, range);
    SM_EACH (sphere, finder->near)
        sm_id_set_add(&finder->in_range, sphere->id);
}

static void take_group(sm_vista_finder *finder, const sm_map *map, uint32_t first, double r_min)
{
    const sm_ids *grouped = &finder->grouped.ids;
    size_t next = grouped->count;
    for (sm_id_set_add(&finder->grouped, first); next < grouped->count; next++)
        SM_EACH_EDGE (edge, sm_map_sphere(map, grouped->items[next]))
            if (!sm_id_set_has(&finder->grouped, edge->to) &&
                sm_id_set_has(&finder->in_range, edge->to) &&
                sm_edge_is_wide_enough(map, edge, r_min))
                sm_id_set_add(&finder->grouped, edge->to);
}

static size_t size_of(uint32_t viewpoint_count)
{
    return sizeof(sm_vista) + viewpoint_count * sizeof(uint32_t);
}

static sm_vista *begin_vista(sm_vista_finder *finder, sm_cell voxel)
{
    if (!finder->found) {
        finder->found = sm_alloc(1, size_of(MAX_VIEWPOINTS_TRIED));
        aim_rays(finder->strides);
    }
    finder->found->voxel = voxel;
    finder->found->viewpoint_count = 0;
    return finder->found;
}

static bool is_in_sight(const sm_map *map, sm_vec from, uint32_t sphere)
{
    const unsigned wall = 1U << SM_OCCUPIED;
    return !(sm_occupancy_along(map, from, sm_map_centre(map, sphere), wall) & wall);
}

const sm_vista *sm_vista_find(sm_vista_finder *finder, const sm_map *map, sm_cell voxel,
                              double r_min, double range)
{
    sm_vista *found = begin_vista(finder, voxel);
    const sm_vec from = sm_cell_centre(voxel);
    gather_in_range(finder, map, from, r_min, range);
    for (int tries = 0; finder->queue.count && tries < MAX_VIEWPOINTS_TRIED &&
                        finder->grouped.ids.count < finder->in_range.ids.count;) {
        const uint32_t id = sm_heap_pop(&finder->queue);
        if (sm_id_set_has(&finder->grouped, id))
            continue;
        tries++;
        if (!is_in_sight(map, from, id))
            continue;
        found->viewpoints[found->viewpoint_count++] = id;
        take_group(finder, map, id, r_min);
    }
    found->gain = found->viewpoint_count ? unknown_in_sight(finder, map, voxel, range) : 0;
    return found;
}

const sm_vista *sm_vista_find_for(sm_vista_finder *finder, const sm_map *map, sm_cell voxel,
                                  double range, uint32_t component)
{
    sm_vista *found = begin_vista(finder, voxel);
    const sm_vec from = sm_cell_centre(voxel);
    sm_id_set *served = &finder->grouped; /* components */
    sm_id_set_clear(served);
    int tries = 0;
    /* In rings, since the nearest sphere mostly serves. */
    double inner = -1;
    for (int shift = 2; shift >= 0 && !sm_id_set_has(served, component); shift--) {
        const double outer = range / (1 << shift);
        queue_ring(finder, map, from, map->model.costs.r_min, inner, outer);
        inner = outer;
        while (finder->queue.count && tries < MAX_VIEWPOINTS_TRIED &&
               !sm_id_set_has(served, component)) {
            const uint32_t id = sm_heap_pop(&finder->queue);
            const uint32_t own = sm_map_component(map, sm_map_sphere(map, id)->segment);
            if (sm_id_set_has(served, own))
                continue;
            tries++;
            if (!is_in_sight(map, from, id))
                continue;
            found->viewpoints[found->viewpoint_count++] = id;
            sm_id_set_add(served, own);
        }
    }
    found->gain = found->viewpoint_count ? unknown_in_sight(finder, map, voxel, range) : 0;
    return found;
}

void sm_vista_finder_free(sm_vista_finder *finder)
{
    SM_FREE(finder->near);
    sm_id_set_free(&finder->in_range);
    sm_id_set_free(&finder->grouped);
    SM_FREE(finder->queue);
    free(finder->found);
}

/* For each region, a box of voxels that begins in it. */
typedef struct {
    sm_cell_set places;
    SM_ARRAY(sm_box) boxes;
} regions;

struct sm_vista_keeper {
    regions unvisited; /* an empty box has been visited */
    size_t next;       /* none before it is left */
    sm_vista_finder finder;
};

static uint32_t note(regions *changed, sm_box box)
{
    const uint32_t number =
        sm_cell_set_add(&changed->places, sm_cell_coarsen(box.low, REGION_SHIFT));
    if (number == changed->boxes.count)
        SM_PUSH(changed->boxes, SM_EMPTY_BOX);
    changed->boxes.items[number] = sm_box_union(changed->boxes.items[number], box);
    return number;
}

static void forget(regions *changed)
{
    sm_cell_set_free(&changed->places);
    SM_FREE(changed->boxes);
}

sm_vista_keeper *sm_vista_keeper_create(void)
{
    sm_vista_keeper *keeper = SM_NEW(sm_vista_keeper);
    aim_rays(keeper->finder.strides);
    return keeper;
}

void sm_vista_keeper_destroy(sm_vista_keeper *keeper)
{
    forget(&keeper->unvisited);
    sm_vista_finder_free(&keeper->finder);
    free(keeper);
}

/* A frontier's blocks were within this of its anchor when they joined it. */
static int frontier_reach(const sm_model *model)
{
    return (int)ceil(sm_max(model->segment_radius, SM_BLOCK_SIDE));
}

/* Those whose vista a change in this box may alter, or that it may leave the largest of their
 * frontier. */
static sm_box blocks_in_range(const sm_model *model, sm_box box)
{
    const int range =
        sm_max_int((int)usual_range(model) + 2, 2 * (frontier_reach(model) + SM_BLOCK_SIDE));
    return sm_box_coarsen(sm_box_widen(box, range), SM_BLOCK_SHIFT);
}

static bool may_meet_a_ray(const sm_cell *strides, sm_cell voxel, sm_box box)
{
    if (sm_box_is_empty(box))
        return false;
    const sm_vec low = sm_cell_centre(box.low);
    const sm_vec high = sm_cell_centre(box.high);
    const sm_vec to_box = sm_sub(sm_lerp(low, high, 0.5), sm_cell_centre(voxel));
    /* With room for the cubes' corners, and for the rounding of the strides. */
    const double radius = sm_distance(low, high) / 2 + 1.25;
    const double least_along = sqrt(sm_excess(sm_dot(to_box, to_box) - sm_square(radius)));
    for (int ray = 0; ray < SM_GAIN_RAYS; ray++)
        if (sm_dot(sm_cell_corner(strides[ray]), to_box) >= least_along * (1 << PART_SHIFT))
            return true;
    return false;
}

/* The borders are new by now. `states` holds every voxel that changed. */
static void drop_in_range(const sm_cell *strides, sm_draft *draft, sm_box box, sm_box states)
{
    sm_map *map = &draft->map;
    const double range = usual_range(&map->model) + 2;
    sm_cell_set near = {0};
    sm_grid_find_in_box(&map->vistas, blocks_in_range(&map->model, box), &near);
    SM_EACH (place, near.cells) {
        const sm_border_block *block = sm_grid_get(&map->borders, *place);
        const sm_vista *kept = sm_grid_get(&map->vistas, *place);
        const bool stands = block && block->frontier && sm_cell_equal(block->middle, kept->voxel);
        if (stands && sm_box_distance_squared(box, sm_cell_centre(kept->voxel)) > sm_square(range))
            continue;
        const bool keeps_gain = stands && (kept->viewpoint_count || kept->has_only_gain) &&
                                !may_meet_a_ray(strides, kept->voxel, states);
        const sm_vista rest = {kept->gain, kept->voxel, .has_only_gain = true};
        sm_grid_put(&map->vistas, &draft->pool, *place, NULL, 0);
        if (keeps_gain)
            sm_grid_put(&map->vistas, &draft->pool, *place, &rest, sizeof rest);
    }
    sm_cell_set_free(&near);
}

void sm_vistas_outdate(sm_vista_keeper *keeper, sm_draft *draft, const sm_changes *states,
                       const sm_graph_changes *graph)
{
    sm_map *map = &draft->map;
    regions changed = {0};
    sm_box all_states = SM_EMPTY_BOX;
    SM_EACH (box, states->boxes) {
        note(&changed, *box);
        all_states = sm_box_union(all_states, *box);
    }
    SM_EACH (gone, graph->removed)
        note(&changed, sm_box_around(sm_ball_centre(&gone->ball), 0));
    SM_EACH (id, graph->relinked.ids)
        if (sm_sphere_is_alive(sm_map_sphere(map, *id)))
            note(&changed, sm_box_around(sm_map_centre(map, *id), 0));
    SM_EACH (box, changed.boxes) {
        const uint32_t number = note(&keeper->unvisited, *box);
        keeper->next = number < keeper->next ? number : keeper->next;
        if (map->vistas.count)
            drop_in_range(keeper->finder.strides, draft, *box, all_states);
    }
    forget(&changed);
}

static bool is_largest_of_frontier(const sm_map *map, const sm_border_block *block)
{
    const sm_box places = sm_box_coarsen(
        sm_box_widen((sm_box){block->anchor, block->anchor}, frontier_reach(&map->model)),
        SM_BLOCK_SHIFT);
    sm_cell_set near = {0};
    sm_grid_find_in_box(&map->borders, places, &near);
    bool is_largest = true;
    for (size_t i = 0; i < near.cells.count && is_largest; i++) {
        const sm_border_block *other = sm_grid_get(&map->borders, near.cells.items[i]);
        is_largest = other->frontier != block->frontier || !sm_border_outranks(other, block);
    }
    sm_cell_set_free(&near);
    return is_largest;
}

/* False if the work ran out first. */
static bool visit(sm_vista_keeper *keeper, sm_draft *draft, sm_box box, size_t *work)
{
    sm_map *map = &draft->map;
    sm_cell_set places = {0};
    sm_grid_find_in_box(&map->borders, blocks_in_range(&map->model, box), &places);
    size_t next = 0;
    for (; next < places.cells.count && *work < WORK_AT_ONCE; next++) {
        const sm_border_block *block = sm_grid_get(&map->borders, places.cells.items[next]);
        if (!block->frontier || sm_vista_kept(map, block) || !is_largest_of_frontier(map, block))
            continue;
        const sm_vista *found = sm_vista_find(&keeper->finder, map, block->middle,
                                              map->model.costs.r_min, usual_range(&map->model));
        sm_grid_put(&map->vistas, &draft->pool, places.cells.items[next], NULL, 0);
        sm_grid_put(&map->vistas, &draft->pool, places.cells.items[next], found,
                    size_of(found->viewpoint_count));
        *work += WORK_FOR_A_VISTA;
    }
    const bool is_done = next == places.cells.count;
    *work += next;
    sm_cell_set_free(&places);
    return is_done;
}

bool sm_vistas_tidy(sm_vista_keeper *keeper, sm_draft *draft)
{
    regions *unvisited = &keeper->unvisited;
    if (!unvisited->boxes.count)
        return false;
    for (size_t work = 0; keeper->next < unvisited->boxes.count; keeper->next++) {
        sm_box *box = &unvisited->boxes.items[keeper->next];
        if (!sm_box_is_empty(*box) && !visit(keeper, draft, *box, &work))
            return true;
        *box = SM_EMPTY_BOX;
    }
    forget(unvisited);
    keeper->next = 0;
    return true;
}

#include "daemon/map/spheres/spheres.h"

#include <assert.h>

#include "common/base/heap.h"
#include "daemon/map/field/open_space.h"
#include "daemon/map/field/probe_lanes.h"
#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/spheres/unclaimed.h"
#include "daemon/map/voxels/occupancy.h"

/* A sphere rules out centres nearer than this share of its radius, and in all its core, those of
 * its fringe. */
#define SPACING 0.6
/* A standing sphere yields only to a voxel this much wider, so that noise does not stir the graph.
 */
#define INCUMBENCY 1.08
/* In wide open space the shell goes first and the sites next, even before standing spheres: those
 * were placed while it was less wide. */
#define SHELL_ADVANTAGE 1.6
#define SITE_ADVANTAGE 1.2

/* An edge's samples read voxels up to this far outside its two spheres. */
#define EDGE_READ_MARGIN 3.5

typedef enum {
    RULE_OUT_NEAR,
    RULE_OUT_CORE,
    SEED_BLOCK,
    SEED_SHELL,
    SEED_SITE,
} task_kind;

typedef struct {
    task_kind kind;
    uint32_t subject; /* a sphere; or the number of a block, or of a site */
} task;

struct sm_sphere_placer {
    SM_ARRAY(sm_cell) seeds; /* by sphere: the voxel for whose sake it was placed */

    /* For one update. */
    sm_draft *draft;
    sm_graph_changes *graph;
    sm_cell_set reopened; /* blocks that may have lost cover */
    sm_cell_set places;
    SM_ARRAY(sm_unclaimed) blocks;
    SM_ARRAY(sm_cell) sites;
    SM_ARRAY(task) tasks;
    sm_heap queue;
    sm_id_set standing;
    sm_found_spheres found;
};

sm_sphere_placer *sm_sphere_placer_create(void)
{
    return SM_NEW(sm_sphere_placer);
}

void sm_sphere_placer_destroy(sm_sphere_placer *placer)
{
    SM_FREE(placer->seeds);
    SM_FREE(placer->queue);
    SM_FREE(placer->found);
    sm_id_set_free(&placer->standing);
    free(placer);
}

float sm_sphere_radius_at(const sm_map *map, sm_vec centre)
{
    const double own = sm_field_clearance(sm_field_value_at(map, sm_cell_at(centre)));
    const double off_centre = sm_distance(centre, sm_cell_centre(sm_cell_at(centre)));
    if (off_centre == 0)
        return sm_round_down(own);
    const double at_most = sm_min(own + SM_HALF_DIAGONAL, map->model.horizon);
    return sm_round_down(sm_occupancy_clearance(map, centre, at_most));
}

static bool is_wide_enough(const sm_map *map, float radius)
{
    /* Allows for the rounding to single precision. */
    return radius >= sm_passable_clearance(&map->model.costs) - 1e-5;
}

/* Blocks that are being covered need no second turn: the sphere has claimed nothing there. */
static void reopen_core(sm_sphere_placer *placer, const sm_ball *ball)
{
    const double core = sm_core_radius(&placer->draft->map.model.costs, ball->radius);
    const sm_box places = sm_box_coarsen(sm_box_around(sm_ball_centre(ball), core), SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places)
        if (sm_cell_set_find(&placer->places, place) == SM_NONE)
            sm_cell_set_add(&placer->reopened, place);
}

uint32_t sm_sphere_add(sm_draft *draft, sm_ball ball, sm_graph_changes *graph)
{
    assert(ball.radius > 0);
    const uint32_t id =
        sm_table_add(&draft->map.spheres, &draft->pool, &draft->spare_spheres, sizeof(sm_sphere));
    *sm_draft_sphere(draft, id) = (sm_sphere){.ball = ball, .segment = SM_NONE};
    sm_sphere_index_put(draft, id, ball);
    sm_id_set_add(&graph->touched, id);
    sm_id_set_add(&graph->unlinked, id);
    sm_id_set_add(&graph->relinked, id);
    return id;
}

void sm_sphere_remove(sm_draft *draft, uint32_t id, sm_graph_changes *graph)
{
    const sm_sphere sphere = *sm_map_sphere(&draft->map, id);
    assert(sm_sphere_is_alive(&sphere));
    SM_PUSH(graph->removed, sphere);
    sm_id_set_add(&graph->unlinked, id);
    draft->map.track_spheres -= sphere.stop != 0;
    sm_sphere_index_remove(draft, id, sphere.ball);
    sm_table_remove(&draft->map.spheres, &draft->pool, &draft->spare_spheres, id, sizeof sphere);
}

static void remove_sphere(sm_sphere_placer *placer, uint32_t id)
{
    reopen_core(placer, &sm_map_sphere(&placer->draft->map, id)->ball);
    sm_sphere_remove(placer->draft, id, placer->graph);
}

static void resize_or_drop(sm_sphere_placer *placer, const sm_changes *changes)
{
    sm_draft *draft = placer->draft;
    SM_EACH (box, changes->boxes) {
        sm_sphere_index_find_at_box(&draft->map, *box, EDGE_READ_MARGIN, &placer->found);
        SM_EACH (near, placer->found) {
            if (!sm_id_set_add(&placer->graph->touched, near->id))
                continue;
            const float radius = sm_sphere_radius_at(&draft->map, sm_ball_centre(&near->ball));
            const bool covers = !sm_is_track_sphere(&draft->map, near->id);
            if (!covers || radius != near->ball.radius)
                sm_id_set_add(&placer->graph->unlinked, near->id);
            if (covers && (!is_wide_enough(&draft->map, radius) ||
                           !sm_band_holds(draft->map.band, near->ball.z))) {
                remove_sphere(placer, near->id);
            } else if (radius != near->ball.radius) {
                if (covers && radius < near->ball.radius)
                    reopen_core(placer, &near->ball);
                sm_ball *ball = &sm_draft_sphere(draft, near->id)->ball;
                ball->radius = radius;
                sm_sphere_index_put(draft, near->id, *ball);
                sm_id_set_add(&placer->graph->relinked, near->id);
                /* A neighbour's segment may have the ball in its cache, as a guest. */
                SM_EACH_EDGE (edge, sm_map_sphere(&draft->map, near->id))
                    sm_id_set_add(&placer->graph->relinked, edge->to);
            }
        }
    }
}

static void rule_out(sm_sphere_placer *placer, sm_vec centre, double radius)
{
    const sm_box places = sm_box_coarsen(sm_box_around(centre, radius), SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const uint32_t number = sm_cell_set_find(&placer->places, place);
        if (number != SM_NONE)
            sm_unclaimed_rule_out(&placer->blocks.items[number], place, centre, radius);
    }
}

/* The queue serves the least first, and we want the widest. */
static float turn_of(double clearance)
{
    return (float)(2 * SM_MAX_HORIZON - clearance);
}

static void schedule(sm_sphere_placer *placer, task_kind kind, uint32_t subject, double clearance)
{
    sm_heap_push(&placer->queue, turn_of(clearance), (uint32_t)placer->tasks.count);
    SM_PUSH(placer->tasks, (task){kind, subject});
}

static double near_radius(const sm_costs *costs, double radius)
{
    return sm_min(SPACING * radius, sm_core_radius(costs, radius));
}

static double seed_clearance(const sm_sphere_placer *placer, uint32_t sphere)
{
    return sm_field_clearance(sm_field_value_at(&placer->draft->map, placer->seeds.items[sphere]));
}

static void claim_surroundings(sm_sphere_placer *placer, uint32_t id, double clearance)
{
    const sm_map *map = &placer->draft->map;
    const sm_ball *ball = &sm_map_sphere(map, id)->ball;
    /* Far from every wall no way is better than another, and the fewest spheres will do. */
    const sm_cell place = sm_block_of(placer->seeds.items[id]);
    const bool is_far =
        map->open_field && ball->radius >= sm_shell_clearance(&map->model) &&
        (sm_field_block_at(map, place) == map->open_field || sm_is_wide_open(map, place));
    const double near = is_far ? sm_core_radius(&map->model.costs, ball->radius)
                               : near_radius(&map->model.costs, ball->radius);
    rule_out(placer, sm_ball_centre(ball), near);
    if (near < sm_core_radius(&map->model.costs, ball->radius))
        schedule(placer, RULE_OUT_CORE, id, SM_FRINGE * clearance);
}

/* The best of the seven half-voxel steps towards the wider side on each axis, or none. */
static sm_vec best_step(const sm_map *map, sm_vec origin, double clearance)
{
    sm_probe probe = sm_probe_on(map, map->model.costs);
    probe.riskless = UINT32_MAX;
    const sm_vec slope = sm_probe_relief(&probe, origin).slope;
    const sm_vec way = {slope.x > 0 ? 0.5 : -0.5, slope.y > 0 ? 0.5 : -0.5,
                        slope.z > 0 ? 0.5 : -0.5};
    sm_vec best = {0, 0, 0};
    double best_score = clearance;
    for (int rise = 0; rise < 2 && sm_band_holds(map->band, origin.z + rise * way.z); rise++) {
        const sm_floats4 steps[3] = {(sm_floats4){0, 1, 0, 1} * (float)way.x,
                                     (sm_floats4){0, 0, 1, 1} * (float)way.y,
                                     sm_splat4((float)(rise * way.z))};
        const sm_floats4 scores =
            sm_probe_four(&probe, origin, steps, 0.5).estimate -
            0.1F * sm_sqrt4(steps[0] * steps[0] + steps[1] * steps[1] + steps[2] * steps[2]);
        for (int i = 0; i < SM_LANES; i++)
            if (scores[i] > best_score) {
                best_score = scores[i];
                best = (sm_vec){steps[0][i], steps[1][i], steps[2][i]};
            }
    }
    return best;
}

/* A ridge of clearance often runs between centres. */
static sm_ball widest_ball_near(const sm_map *map, sm_cell seed)
{
    const sm_vec origin = sm_cell_centre(seed);
    const double clearance = sm_field_clearance(sm_field_value_at(map, seed));
    const sm_ball on_grid = {(float)origin.x, (float)origin.y, (float)origin.z,
                             sm_round_down(clearance)};
    if (clearance > map->model.costs.d_max + 1)
        return on_grid;

    const sm_vec best = sm_add(origin, best_step(map, origin, clearance));
    const float radius = sm_sphere_radius_at(map, best);
    const bool covers_seed =
        sm_distance(best, origin) + 1e-3 < near_radius(&map->model.costs, radius);
    if (radius > on_grid.radius && covers_seed)
        return (sm_ball){(float)best.x, (float)best.y, (float)best.z, radius};
    return on_grid;
}

static uint32_t add_sphere(sm_sphere_placer *placer, sm_cell seed)
{
    sm_draft *draft = placer->draft;
    const uint32_t id = sm_sphere_add(draft, widest_ball_near(&draft->map, seed), placer->graph);
    SM_EXTEND(placer->seeds, (size_t)id + 1);
    placer->seeds.items[id] = seed;
    return id;
}

/* Gives the block's widest open voxel a sphere if its turn has come, and queues the block again. */
static void seed_block(sm_sphere_placer *placer, uint32_t task_id, float turn)
{
    const uint32_t number = placer->tasks.items[task_id].subject;
    sm_unclaimed *block = &placer->blocks.items[number];
    const int slot = sm_unclaimed_widest(block, &placer->draft->map);
    if (slot < 0)
        return;
    const double clearance = sm_field_clearance(block->widest);
    if (turn_of(clearance) <= turn) {
        const sm_cell seed = sm_block_voxel(placer->places.cells.items[number], slot);
        claim_surroundings(placer, add_sphere(placer, seed), clearance);
    }
    sm_heap_push(&placer->queue, turn_of(clearance), task_id);
}

static void seed_shell(sm_sphere_placer *placer, uint32_t number)
{
    const sm_map *map = &placer->draft->map;
    const sm_unclaimed *block = &placer->blocks.items[number];
    sm_block_bits shell;
    sm_mark_shell(map, block->field, &shell);
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        for (unsigned left; (left = shell.rows[row] & block->open.rows[row]);) {
            const sm_cell seed =
                sm_block_voxel(placer->places.cells.items[number], row << 4 | __builtin_ctz(left));
            claim_surroundings(placer, add_sphere(placer, seed), map->model.horizon);
        }
}

static bool is_ruled_out(const sm_sphere_placer *placer, sm_cell seed)
{
    const uint32_t number = sm_cell_set_find(&placer->places, sm_block_of(seed));
    return number != SM_NONE && !sm_block_bit(&placer->blocks.items[number].open, seed);
}

static void schedule_sites(sm_sphere_placer *placer, sm_cell place)
{
    const sm_map *map = &placer->draft->map;
    const double step = sm_open_step(&map->model);
    const sm_box block = sm_block_box(place);
    const sm_box multiples = {sm_cell_at(sm_scale(sm_cell_corner(block.low), 1 / step)),
                              sm_cell_at(sm_scale(sm_cell_centre(block.high), 1 / step))};
    SM_EACH_IN_BOX (multiple, multiples) {
        const sm_cell site = sm_cell_at(sm_scale(sm_cell_corner(multiple), step));
        if (!sm_box_holds(block, site) || !sm_is_open_site(map, site))
            continue;
        schedule(placer, SEED_SITE, (uint32_t)placer->sites.count,
                 SITE_ADVANTAGE * map->model.horizon);
        SM_PUSH(placer->sites, site);
    }
}

static void schedule_standing(sm_sphere_placer *placer, uint32_t id)
{
    const sm_map *map = &placer->draft->map;
    const sm_cell seed = placer->seeds.items[id];
    double clearance = seed_clearance(placer, id);
    if (map->open_field && sm_is_in_shell(map, seed))
        clearance = SHELL_ADVANTAGE * map->model.horizon;
    else if (map->open_field && sm_is_open_site(map, seed))
        clearance *= SITE_ADVANTAGE;
    schedule(placer, RULE_OUT_NEAR, id, INCUMBENCY * clearance);
}

static void open_reopened_blocks(sm_sphere_placer *placer)
{
    const sm_map *map = &placer->draft->map;
    SM_EACH (place, placer->reopened.cells) {
        sm_unclaimed block;
        if (!sm_unclaimed_init(&block, map, *place))
            continue;
        const sm_box bounds = sm_block_bits_bounds(&block.open, *place);
        sm_cell_set_add(&placer->places, *place);
        SM_PUSH(placer->blocks, block);
        sm_sphere_index_find_at_box(map, bounds, 0, &placer->found);
        SM_EACH (near, placer->found)
            if (!sm_is_track_sphere(map, near->id) && sm_id_set_add(&placer->standing, near->id))
                schedule_standing(placer, near->id);
        if (sm_is_wide_open(map, *place)) {
            schedule(placer, SEED_SHELL, (uint32_t)placer->blocks.count - 1,
                     SHELL_ADVANTAGE * map->model.horizon);
            schedule_sites(placer, *place);
        }
    }
    for (uint32_t number = 0; number < placer->blocks.count; number++)
        schedule(placer, SEED_BLOCK, number,
                 sm_field_clearance(placer->blocks.items[number].field->greatest));
    sm_cell_set_free(&placer->reopened);
}

/* Covers the reopened blocks, widest first. Spheres that already stand take their turns among the
 * voxels, and with `prune` one whose seed is ruled out before its turn is removed. Whatever only it
 * covered is then still open, so a sphere that bridges is at once replaced. */
static void cover(sm_sphere_placer *placer, bool prune)
{
    const sm_map *map = &placer->draft->map;
    open_reopened_blocks(placer);
    while (placer->queue.count) {
        const float turn = sm_heap_least(&placer->queue);
        const uint32_t task_id = sm_heap_pop(&placer->queue);
        const task next = placer->tasks.items[task_id];
        if (next.kind == SEED_BLOCK) {
            seed_block(placer, task_id, turn);
        } else if (next.kind == SEED_SHELL) {
            seed_shell(placer, next.subject);
        } else if (next.kind == SEED_SITE) {
            const sm_cell site = placer->sites.items[next.subject];
            if (!is_ruled_out(placer, site))
                claim_surroundings(placer, add_sphere(placer, site), map->model.horizon);
        } else if (next.kind == RULE_OUT_CORE) {
            const sm_ball *ball = &sm_map_sphere(map, next.subject)->ball;
            rule_out(placer, sm_ball_centre(ball), sm_core_radius(&map->model.costs, ball->radius));
        } else if (prune && is_ruled_out(placer, placer->seeds.items[next.subject])) {
            remove_sphere(placer, next.subject);
        } else {
            claim_surroundings(placer, next.subject,
                               INCUMBENCY * seed_clearance(placer, next.subject));
        }
    }
    sm_cell_set_free(&placer->places);
    SM_FREE(placer->blocks);
    SM_FREE(placer->sites);
    SM_FREE(placer->tasks);
    sm_id_set_clear(&placer->standing);
}

void sm_spheres_update(sm_sphere_placer *placer, sm_draft *draft, const sm_changes *changes,
                       sm_graph_changes *graph)
{
    placer->draft = draft;
    placer->graph = graph;
    resize_or_drop(placer, changes);
    SM_EACH (place, changes->places.cells)
        sm_cell_set_add(&placer->reopened, *place);
    cover(placer, true);
    /* Pruned spheres also covered voxels outside those blocks. */
    cover(placer, false);
}

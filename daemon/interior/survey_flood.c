#include "daemon/interior/survey_flood.h"

#include <assert.h>

#define SCORE_ON_TRIAL 0.5 /* of the lenient score */
#define SCORE_SURE 0.9
#define SCORE_TO_VOUCH 0.98 /* for the cells round it, which then need no rays */
#define SCORE_NOISE 0.03

/* Of r_min. */
#define BALL_RADIUS 0.75
#define SKIN_THICKNESS 0.45
#define WAY_RADIUS 0.9  /* with the ball, room for the robot along a way that was on trial */
#define LOOP_RADIUS 4.0 /* ground that is not joined within this is far away by the open way */

/* Of the distance to the nearest surface. */
#define VOUCHED_RADIUS 0.6

/* Metres. */
#define RAY_RANGE 100.0

enum {
    LEAST_NEW_GROUND = 30,   /* sure cells, beyond a cell on trial */
    MOST_VOUCHED_CELLS = 12, /* along a radius */
};

sm_survey_flood sm_survey_flood_begin(const sm_voxels *map, double r_min_metres)
{
    /* The small addition keeps a radius of a whole number of voxels from rounding down. */
    const double r_min = r_min_metres / map->resolution + 1e-6;
    sm_survey_flood f = {
        .ball = sm_max(r_min < 2 ? 1.5 : 2, sm_min(BALL_RADIUS * r_min, SM_BLOCK_SIDE - 1))};
    /* A cell is no wider than the ball's radius, so the flood cannot step across a surface. */
    f.shift = ilogb(f.ball);
    f.loop_cells = (int)ceil(LOOP_RADIUS * f.ball / BALL_RADIUS / (1 << f.shift) - 1e-3);
    sm_bit_grid surfaces = {0};
    for (size_t i = 0; i < map->blocks.count; i++)
        if (sm_block_bits_count(&map->blocks.items[i].occupied))
            *sm_bit_grid_edit(&surfaces, map->places.cells.items[i]) =
                map->blocks.items[i].occupied;
    f.tight = sm_bit_grid_thicken(&surfaces, f.ball);
    f.narrow = sm_bit_grid_thicken(&surfaces, sm_min(r_min, SM_BLOCK_SIDE - 1));
    sm_enclosure_begin(&f.enclosure, &surfaces, sm_max(1, f.ball * SKIN_THICKNESS / BALL_RADIUS),
                       RAY_RANGE / map->resolution, f.shift);
    sm_bit_grid_free(&surfaces);
    return f;
}

void sm_survey_flood_end(sm_survey_flood *f)
{
    sm_bit_grid_free(&f->tight);
    sm_bit_grid_free(&f->narrow);
    sm_bit_grid_free(&f->vouched);
    sm_enclosure_end(&f->enclosure);
    sm_cell_set_free(&f->cells);
    SM_FREE(f->records);
    SM_FREE(f->queue);
}

sm_box sm_survey_flood_voxels(const sm_survey_flood *f, sm_cell cell)
{
    const int side = 1 << f->shift;
    const sm_cell low = {cell.x * side, cell.y * side, cell.z * side};
    return (sm_box){low, sm_cell_add(low, (sm_cell){side - 1, side - 1, side - 1})};
}

bool sm_survey_flood_find_room(const sm_survey_flood *f, sm_cell cell, sm_vec *middle)
{
    const sm_box voxels = sm_survey_flood_voxels(f, cell);
    const sm_block_bits *tight = sm_bit_grid_block(&f->tight, sm_block_of(voxels.low));
    sm_vec sum = {0, 0, 0};
    int count = 0;
    SM_EACH_IN_BOX (voxel, voxels)
        if (!tight || !sm_block_bit(tight, voxel)) {
            sum = sm_add(sum, sm_cell_centre(voxel));
            count++;
        }
    *middle = sm_scale(sum, 1.0 / sm_max_int(count, 1));
    return count > 0 && sm_is_on_grid(*middle);
}

static bool fits_robot(const sm_survey_flood *f, sm_cell cell)
{
    const sm_box voxels = sm_survey_flood_voxels(f, cell);
    const sm_block_bits *narrow = sm_bit_grid_block(&f->narrow, sm_block_of(voxels.low));
    SM_EACH_IN_BOX (voxel, voxels)
        if (!narrow || !sm_block_bit(narrow, voxel))
            return true;
    return false;
}

static uint32_t id_of(sm_survey_flood *f, sm_cell cell)
{
    const uint32_t id = sm_cell_set_add(&f->cells, cell);
    if (id == f->records.count)
        SM_PUSH(f->records, (sm_cell_record){id, SM_NONE, SM_CELL_WAITING});
    return id;
}

/* SM_NONE unless the cell is open. */
static uint32_t open_id(const sm_survey_flood *f, sm_cell cell)
{
    const uint32_t id = sm_cell_set_find(&f->cells, cell);
    return id != SM_NONE && f->records.items[id].state >= SM_CELL_ON_TRIAL ? id : SM_NONE;
}

static uint32_t root_of(sm_survey_flood *f, uint32_t id)
{
    sm_cell_record *records = f->records.items;
    while (records[id].parent != id)
        id = records[id].parent = records[records[id].parent].parent;
    return id;
}

static bool are_joined_nearby(const sm_survey_flood *f, sm_cell middle, sm_cell from, sm_cell to)
{
    sm_cell_set reached = {0};
    sm_cell_set_add(&reached, from);
    bool is_joined = false;
    for (size_t i = 0; !is_joined && i < reached.cells.count; i++)
        for (int face = 0; face < 6; face++) {
            const sm_cell next = sm_cell_beside(reached.cells.items[i], face);
            is_joined |= sm_cell_equal(next, to);
            if (sm_distance(sm_cell_corner(next), sm_cell_corner(middle)) <= f->loop_cells &&
                open_id(f, next) != SM_NONE)
                sm_cell_set_add(&reached, next);
        }
    sm_cell_set_free(&reached);
    return is_joined;
}

/* Whether two of its open neighbours are joined already, but only the long way round. */
static bool closes_loop(sm_survey_flood *f, sm_cell cell)
{
    uint32_t roots[6];
    for (int face = 0; face < 6; face++) {
        const uint32_t id = open_id(f, sm_cell_beside(cell, face));
        roots[face] = id == SM_NONE ? SM_NONE : root_of(f, id);
        int earlier = 0;
        while (roots[earlier] != roots[face])
            earlier++;
        if (id != SM_NONE && earlier < face &&
            !are_joined_nearby(f, cell, sm_cell_beside(cell, earlier), sm_cell_beside(cell, face)))
            return true;
    }
    return false;
}

static void open_cell(sm_survey_flood *f, uint32_t id, sm_cell_state state, float rank)
{
    const sm_cell cell = f->cells.cells.items[id];
    f->records.items[id].state = state;
    const bool moves_on = f->records.items[id].finder == SM_NONE || fits_robot(f, cell);
    for (int face = 0; face < 6; face++) {
        const sm_cell beside = sm_cell_beside(cell, face);
        const uint32_t open = open_id(f, beside);
        if (open != SM_NONE)
            f->records.items[root_of(f, id)].parent = root_of(f, open);
        if (!moves_on || sm_cell_set_find(&f->cells, beside) != SM_NONE)
            continue;
        const uint32_t next = id_of(f, beside);
        f->records.items[next].finder = id;
        sm_heap_push(&f->queue, rank, next);
    }
}

static void vouch_around(sm_survey_flood *f, const sm_probe_rays *rays)
{
    const double side = 1 << f->shift;
    const double radius = sm_min(VOUCHED_RADIUS * rays->nearest / side, MOST_VOUCHED_CELLS);
    const sm_vec middle = sm_scale(rays->from, 1 / side);
    const sm_box around = sm_box_around(middle, radius);
    SM_EACH_IN_BOX (cell, around)
        if (sm_distance(sm_cell_centre(cell), middle) <= radius)
            sm_bit_grid_add(&f->vouched, cell);
}

void sm_survey_flood_probe(sm_survey_flood *f, sm_vec from, sm_probe_rays *rays)
{
    sm_enclosure_probe(&f->enclosure, from, rays);
    f->probes++;
}

static void open_probed(sm_survey_flood *f, uint32_t id, const sm_probe_rays *rays)
{
    sm_enclosure_learn(&f->enclosure, rays);
    if (rays->score >= SCORE_TO_VOUCH)
        vouch_around(f, rays);
    open_cell(f, id, rays->score >= SCORE_SURE ? SM_CELL_SURE : SM_CELL_DOUBTFUL,
              (float)(1 - rays->score));
}

void sm_survey_flood_seed(sm_survey_flood *f, sm_cell cell, const sm_probe_rays *rays)
{
    const uint32_t id = id_of(f, cell);
    f->records.items[id].finder = SM_NONE;
    if (open_id(f, cell) == SM_NONE)
        open_probed(f, id, rays);
}

double sm_survey_flood_settle_next(sm_survey_flood *f, double least_score)
{
    assert(f->queue.count);
    const uint32_t id = sm_heap_pop(&f->queue);
    const sm_cell cell = f->cells.cells.items[id];
    sm_cell_record *record = &f->records.items[id];
    sm_vec middle;
    if (record->state != SM_CELL_WAITING)
        return 0;
    if (!sm_survey_flood_find_room(f, cell, &middle)) {
        record->state = SM_CELL_SOLID;
        return 0;
    }
    if (sm_bit_grid_has(&f->vouched, cell)) {
        open_cell(f, id, SM_CELL_SURE, (float)(1 - SCORE_TO_VOUCH));
        return SCORE_TO_VOUCH;
    }
    sm_probe_rays rays;
    sm_survey_flood_probe(f, middle, &rays);
    const bool is_on_trial = rays.score < least_score;
    const float rank = (float)(is_on_trial ? 2 - rays.lenient_score : 1 - rays.score);
    if (rays.lenient_score < sm_min(least_score, SCORE_ON_TRIAL)) {
        record->state = SM_CELL_OUTSIDE;
    } else if (f->queue.count && rank > sm_heap_least(&f->queue) + SCORE_NOISE) {
        sm_heap_push(&f->queue, rank, id);
    } else if (rays.score < SCORE_SURE && closes_loop(f, cell)) {
        record->state = SM_CELL_PARTING;
    } else if (is_on_trial) {
        open_cell(f, id, SM_CELL_ON_TRIAL, rank);
    } else {
        open_probed(f, id, &rays);
        return rays.score;
    }
    return 0;
}

/* A finder comes before what it found, so one pass backwards sums up all that lies beyond a cell.
 */
static void keep_trials_that_led_on(sm_survey_flood *f)
{
    sm_cell_record *records = f->records.items;
    uint32_t *sure_beyond = sm_alloc(f->records.count, sizeof *sure_beyond);
    for (size_t id = f->records.count; id--;)
        if (records[id].finder != SM_NONE)
            sure_beyond[records[id].finder] +=
                sure_beyond[id] + (records[id].state == SM_CELL_SURE);
    sm_bit_grid ways = {0};
    for (size_t id = 0; id < f->records.count; id++)
        if (records[id].finder == SM_NONE ||
            (records[id].state == SM_CELL_ON_TRIAL && sure_beyond[id] >= LEAST_NEW_GROUND))
            sm_bit_grid_add(&ways, f->cells.cells.items[id]);
    sm_bit_grid kept =
        sm_bit_grid_thicken(&ways, sm_max(1.8, f->loop_cells * WAY_RADIUS / LOOP_RADIUS));
    for (size_t id = 0; id < f->records.count; id++)
        if (records[id].state == SM_CELL_ON_TRIAL)
            records[id].state = sm_bit_grid_has(&kept, f->cells.cells.items[id]) ? SM_CELL_DOUBTFUL
                                                                                 : SM_CELL_OUTSIDE;
    sm_bit_grid_free(&ways);
    sm_bit_grid_free(&kept);
    free(sure_beyond);
}

/* Forgets what only dropped trials had reached. */
static void keep_joined_to_clues(sm_survey_flood *f)
{
    sm_cell_set kept = {0};
    for (size_t id = 0; id < f->records.count; id++)
        if (f->records.items[id].finder == SM_NONE)
            sm_cell_set_add(&kept, f->cells.cells.items[id]);
    for (size_t i = 0; i < kept.cells.count; i++) {
        const sm_cell cell = kept.cells.items[i];
        for (int face = 0; open_id(f, cell) != SM_NONE && face < 6; face++)
            sm_cell_set_add(&kept, sm_cell_beside(cell, face));
    }
    for (size_t id = 0; id < f->records.count; id++)
        if (sm_cell_set_find(&kept, f->cells.cells.items[id]) == SM_NONE)
            f->records.items[id].state = SM_CELL_WAITING;
    sm_cell_set_free(&kept);
}

void sm_survey_flood_finish(sm_survey_flood *f)
{
    assert(!f->queue.count);
    keep_trials_that_led_on(f);
    keep_joined_to_clues(f);
}

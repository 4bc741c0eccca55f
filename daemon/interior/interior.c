/* A ball is flooded through the survey, and frees what it sweeps. It moves on only where the robot
 * would fit, so it passes no smaller hole; but it is a little smaller itself, to reach into
 * corners. At larger holes and open ends it stops where the surfaces no longer close round it. It
 * goes to the best enclosed places first, so that by the time it comes to a hole it knows the
 * walls' backs.
 *
 * One doubt remains. Where two passages run close and the survey missed the walls of both, the rock
 * between them looks like a third. So poorly enclosed space may lead on to new ground, but may
 * never close a loop: it is no short cut, and a path takes it only where there is no other way.
 *
 * Beside a thin wall, a true passage sees backs too. Such places are taken last and on trial, and
 * are kept only along a way to well enclosed ground that nothing else reached. */
#include "daemon/interior/interior.h"

#include <assert.h>

#include "common/base/heap.h"
#include "daemon/interior/enclosure.h"

/* Scores. A flat hole's own plane has 0.5. */
#define SCORE_TO_START 0.45 /* near a clue, on the way to better ground */
#define SCORE_OPEN 0.63
#define SCORE_SURE 0.9
#define SCORE_TO_VOUCH 0.98 /* for the cells round it, which then need no rays */
#define SCORE_NOISE 0.03

/* Of r_min. */
#define BALL_RADIUS 0.75
#define SKIN_THICKNESS 0.45
#define LOOP_RADIUS 4.0 /* ground that is not joined within this is far away by the open way */

/* Of the distance to the nearest surface. */
#define VOUCHED_RADIUS 0.6

/* Metres. */
#define RAY_RANGE 100.0
#define LONGEST_STRIDE                                                                             \
    2.0 /* between positions of a scanner that moved straight from one to the next */

enum {
    MOST_CELLS = 1 << 25,
    MOST_CELLS_TO_START = 500,
    LEAST_NEW_GROUND = 30,   /* sure cells */
    MOST_VOUCHED_CELLS = 12, /* along a radius */
};

typedef enum {
    CELL_WAITING,
    CELL_SOLID,    /* the ball fits nowhere in it */
    CELL_OUTSIDE,  /* too poorly enclosed */
    CELL_PARTING,  /* it would have closed a loop */
    CELL_ON_TRIAL, /* open, as are the rest; but only if it proves to lead somewhere */
    CELL_DOUBTFUL,
    CELL_SURE,
} cell_state;

typedef struct {
    uint32_t parent; /* open cells that are joined have one root */
    uint32_t finder; /* the cell from which the flood came; SM_NONE for a clue */
    uint8_t state;
} cell_record;

/* Lengths are in voxels. The flood goes by cells of several. */
typedef struct {
    const sm_interior_clues *clues;
    double resolution, ball;
    int shift, loop_cells;
    sm_bit_grid tight;  /* the voxels in which the ball's centre cannot be */
    sm_bit_grid narrow; /* the same for the robot's, by the centres of the surfaces' voxels */
    sm_bit_grid vouched;
    sm_enclosure enclosure;
    sm_cell_set cells;
    SM_ARRAY(cell_record) records;
    sm_heap queue;
    size_t probes;
} flood;

static sm_vec in_voxels(const flood *f, sm_vec metres)
{
    return sm_scale(sm_sub(metres, f->clues->origin), 1 / f->resolution);
}

static sm_vec in_metres(const flood *f, sm_vec voxels)
{
    return sm_add(sm_scale(voxels, f->resolution), f->clues->origin);
}

static sm_box voxels_of(const flood *f, sm_cell cell)
{
    const int side = 1 << f->shift;
    const sm_cell low = {cell.x * side, cell.y * side, cell.z * side};
    return (sm_box){low, sm_cell_add(low, (sm_cell){side - 1, side - 1, side - 1})};
}

/* The middle of the places in a cell at which the ball fits. False if there is none. */
static bool find_room(const flood *f, sm_cell cell, sm_vec *middle)
{
    const sm_box voxels = voxels_of(f, cell);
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

static bool fits_robot(const flood *f, sm_cell cell)
{
    const sm_box voxels = voxels_of(f, cell);
    const sm_block_bits *narrow = sm_bit_grid_block(&f->narrow, sm_block_of(voxels.low));
    SM_EACH_IN_BOX (voxel, voxels)
        if (!narrow || !sm_block_bit(narrow, voxel))
            return true;
    return false;
}

static uint32_t id_of(flood *f, sm_cell cell)
{
    const uint32_t id = sm_cell_set_add(&f->cells, cell);
    if (id == f->records.count)
        SM_PUSH(f->records, (cell_record){id, SM_NONE, CELL_WAITING});
    return id;
}

/* SM_NONE unless the cell is open. */
static uint32_t open_id(const flood *f, sm_cell cell)
{
    const uint32_t id = sm_cell_set_find(&f->cells, cell);
    return id != SM_NONE && f->records.items[id].state >= CELL_ON_TRIAL ? id : SM_NONE;
}

static uint32_t root_of(flood *f, uint32_t id)
{
    cell_record *records = f->records.items;
    while (records[id].parent != id)
        id = records[id].parent = records[records[id].parent].parent;
    return id;
}

static bool are_joined_nearby(const flood *f, sm_cell middle, sm_cell from, sm_cell to)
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
static bool closes_loop(flood *f, sm_cell cell)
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

static void open_cell(flood *f, uint32_t id, cell_state state, float rank)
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

static void vouch_around(flood *f, const sm_probe_rays *rays)
{
    const double side = 1 << f->shift;
    const double radius = sm_min(VOUCHED_RADIUS * rays->nearest / side, MOST_VOUCHED_CELLS);
    const sm_vec middle = sm_scale(rays->from, 1 / side);
    const sm_box around = sm_box_around(middle, radius);
    SM_EACH_IN_BOX (cell, around)
        if (sm_distance(sm_cell_centre(cell), middle) <= radius)
            sm_bit_grid_add(&f->vouched, cell);
}

static void probe(flood *f, sm_vec from, sm_probe_rays *rays)
{
    sm_enclosure_probe(&f->enclosure, from, rays);
    f->probes++;
}

static void open_probed(flood *f, uint32_t id, const sm_probe_rays *rays)
{
    sm_enclosure_learn(&f->enclosure, rays);
    if (rays->score >= SCORE_TO_VOUCH)
        vouch_around(f, rays);
    open_cell(f, id, rays->score >= SCORE_SURE ? CELL_SURE : CELL_DOUBTFUL,
              (float)(1 - rays->score));
}

/* Settles the most promising cell, or puts it back if others now promise more. Returns its score if
 * it was opened, and otherwise 0. */
static double settle_next(flood *f, double least_score)
{
    const uint32_t id = sm_heap_pop(&f->queue);
    const sm_cell cell = f->cells.cells.items[id];
    cell_record *record = &f->records.items[id];
    sm_vec middle;
    if (record->state != CELL_WAITING)
        return 0;
    if (!find_room(f, cell, &middle)) {
        record->state = CELL_SOLID;
        return 0;
    }
    if (sm_bit_grid_has(&f->vouched, cell)) {
        open_cell(f, id, CELL_SURE, (float)(1 - SCORE_TO_VOUCH));
        return SCORE_TO_VOUCH;
    }
    sm_probe_rays rays;
    probe(f, middle, &rays);
    const bool is_on_trial = rays.score < least_score;
    const float rank = (float)(is_on_trial ? 2 - rays.lenient_score : 1 - rays.score);
    if (rays.lenient_score < least_score) {
        record->state = CELL_OUTSIDE;
    } else if (f->queue.count && rank > sm_heap_least(&f->queue) + SCORE_NOISE) {
        sm_heap_push(&f->queue, rank, id);
    } else if (rays.score < SCORE_SURE && closes_loop(f, cell)) {
        record->state = CELL_PARTING;
    } else if (is_on_trial) {
        open_cell(f, id, CELL_ON_TRIAL, rank);
    } else {
        open_probed(f, id, &rays);
        return rays.score;
    }
    return 0;
}

static bool spread(flood *f, sm_error *error)
{
    while (f->queue.count && f->records.count < MOST_CELLS)
        settle_next(f, SCORE_OPEN);
    return !f->queue.count ||
           SM_FAIL(error, "its open space is too large to work out; crop it, or use a coarser "
                          "--resolution");
}

static bool refuse_leak(const flood *f, const char *clue, const sm_probe_rays *rays,
                        sm_error *error)
{
    const sm_vec from = in_metres(f, rays->from);
    int hits = 0;
    for (int i = 0; i < SM_PROBE_RAYS; i++)
        hits += !isinf(rays->distances[i]);
    if (!hits)
        return SM_FAIL(error,
                       "%s, (%.1f, %.1f, %.1f), has no surface in sight; is it in the "
                       "survey's frame?",
                       clue, from.x, from.y, from.z);
    const sm_vec leak = in_metres(f, sm_enclosure_leak(&f->enclosure, rays));
    return SM_FAIL(error,
                   "the survey does not close round %s, (%.1f, %.1f, %.1f): it leaks near (%.1f, "
                   "%.1f, %.1f), and only %d%% of directions meet a surface. Choose a place that "
                   "has a floor, a roof and walls, or survey what is missing",
                   clue, from.x, from.y, from.z, leak.x, leak.y, leak.z,
                   100 * hits / SM_PROBE_RAYS);
}

/* A scanner sees least of the place at which it started, and that is the clue that users have. */
static bool spread_from_point(flood *f, sm_vec point, sm_error *error)
{
    static const char clue[] = "the point --inside";
    const sm_vec at = in_voxels(f, point);
    if (!sm_is_on_grid(at))
        return SM_FAIL(error, "%s, (%.1f, %.1f, %.1f), is far from the survey; is it in its frame?",
                       clue, point.x, point.y, point.z);
    const sm_cell cell = sm_cell_coarsen(sm_cell_at(at), f->shift);
    sm_vec middle;
    if (!find_room(f, cell, &middle))
        return SM_FAIL(error,
                       "%s, (%.1f, %.1f, %.1f), is within %.2g m of a surface; choose one in the "
                       "middle of a passage",
                       clue, point.x, point.y, point.z, f->ball * f->resolution);
    if (sm_cell_set_find(&f->cells, cell) != SM_NONE)
        return true;
    sm_probe_rays rays;
    probe(f, middle, &rays);
    rays.from = at;
    double best = rays.score;
    if (best >= SCORE_TO_START)
        open_probed(f, id_of(f, cell), &rays);
    for (int i = 0; best < SCORE_OPEN && f->queue.count && i < MOST_CELLS_TO_START; i++)
        best = sm_max(best, settle_next(f, sm_max(SCORE_TO_START, rays.score - SCORE_NOISE)));
    return best >= SCORE_OPEN ? spread(f, error) : refuse_leak(f, clue, &rays, error);
}

/* The scanner was there, so it is open whatever its score. `best` keeps the best enclosed place. */
static void open_on_track(flood *f, sm_cell cell, sm_probe_rays *best)
{
    sm_vec middle;
    if (open_id(f, cell) != SM_NONE || !find_room(f, cell, &middle))
        return;
    sm_probe_rays rays;
    probe(f, middle, &rays);
    if (rays.score > best->score)
        *best = rays;
    if (rays.score >= SCORE_TO_START)
        open_probed(f, id_of(f, cell), &rays);
}

static sm_cell step_towards(sm_cell from, sm_cell to)
{
    const sm_cell way = sm_cell_sub(to, from);
    if (abs(way.x) >= abs(way.y) && abs(way.x) >= abs(way.z))
        return sm_cell_beside(from, way.x > 0);
    return sm_cell_beside(from, abs(way.y) >= abs(way.z) ? 2 + (way.y > 0) : 4 + (way.z > 0));
}

static bool spread_from_track(flood *f, sm_error *error)
{
    const sm_vec *track = f->clues->track;
    sm_probe_rays best = {.score = -INFINITY};
    for (size_t i = 0; i < f->clues->track_count; i++) {
        const bool is_stride = i && sm_distance(track[i - 1], track[i]) <= LONGEST_STRIDE;
        const sm_vec from = in_voxels(f, track[i - is_stride]);
        const sm_vec to = in_voxels(f, track[i]);
        if (!sm_is_on_grid(from) || !sm_is_on_grid(to))
            continue;
        const sm_cell last = sm_cell_coarsen(sm_cell_at(to), f->shift);
        for (sm_cell cell = sm_cell_coarsen(sm_cell_at(from), f->shift);;
             cell = step_towards(cell, last)) {
            open_on_track(f, cell, &best);
            if (sm_cell_equal(cell, last))
                break;
        }
    }
    if (isinf(best.score))
        return SM_FAIL(error,
                       "every position of --inside-track is far from the survey, or within %.2g m "
                       "of a surface",
                       f->ball * f->resolution);
    return best.score >= SCORE_OPEN ||
           refuse_leak(f, "the best enclosed place of --inside-track", &best, error);
}

/* A finder comes before what it found, so one pass backwards sums up all that lies beyond a cell.
 */
static void keep_trials_that_led_on(flood *f)
{
    cell_record *records = f->records.items;
    uint32_t *sure_beyond = sm_alloc(f->records.count, sizeof *sure_beyond);
    for (size_t id = f->records.count; id--;)
        if (records[id].finder != SM_NONE)
            sure_beyond[records[id].finder] += sure_beyond[id] + (records[id].state == CELL_SURE);
    sm_bit_grid ways = {0};
    for (size_t id = 0; id < f->records.count; id++)
        if (records[id].state == CELL_ON_TRIAL && sure_beyond[id] >= LEAST_NEW_GROUND)
            sm_bit_grid_add(&ways, f->cells.cells.items[id]);
    sm_bit_grid kept = sm_bit_grid_thicken(&ways, f->loop_cells / 2.0);
    for (size_t id = 0; id < f->records.count; id++)
        if (records[id].state == CELL_ON_TRIAL)
            records[id].state =
                sm_bit_grid_has(&kept, f->cells.cells.items[id]) ? CELL_DOUBTFUL : CELL_OUTSIDE;
    sm_bit_grid_free(&ways);
    sm_bit_grid_free(&kept);
    free(sure_beyond);
}

/* Forgets what only dropped trials had reached. */
static void keep_joined_to_clues(flood *f)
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
            f->records.items[id].state = CELL_WAITING;
    sm_cell_set_free(&kept);
}

static sm_bit_grid swept_from(const flood *f, cell_state least)
{
    sm_bit_grid centres = {0};
    for (size_t id = 0; id < f->records.count; id++) {
        if (f->records.items[id].state < least)
            continue;
        const sm_box voxels = voxels_of(f, f->cells.cells.items[id]);
        sm_block_bits_fill(sm_bit_grid_edit(&centres, sm_block_of(voxels.low)), voxels);
    }
    for (size_t i = 0; i < centres.blocks.count; i++) {
        const sm_block_bits *tight = sm_bit_grid_block(&f->tight, centres.places.cells.items[i]);
        for (int row = 0; tight && row < SM_BLOCK_ROWS; row++)
            centres.blocks.items[i].rows[row] &= (uint16_t)~tight->rows[row];
    }
    const sm_bit_grid swept = sm_bit_grid_thicken(&centres, f->ball);
    sm_bit_grid_free(&centres);
    return swept;
}

/* The balls from both sides reach into a parting cell, which must stay unknown. */
static void leave_partings(const flood *f, sm_bit_grid *swept)
{
    for (size_t id = 0; id < f->records.count; id++) {
        if (f->records.items[id].state != CELL_PARTING)
            continue;
        const sm_box voxels = voxels_of(f, f->cells.cells.items[id]);
        sm_block_bits *block = sm_bit_grid_edit(swept, sm_block_of(voxels.low));
        SM_EACH_IN_BOX (voxel, voxels)
            block->rows[sm_block_row(voxel.y, voxel.z)] &= (uint16_t)~sm_row_span(voxel.x, voxel.x);
    }
}

static void free_swept(const flood *f, sm_voxels *map, sm_voxels *assumed)
{
    sm_bit_grid swept = swept_from(f, CELL_DOUBTFUL);
    sm_bit_grid sure = swept_from(f, CELL_SURE);
    leave_partings(f, &swept);
    for (size_t i = 0; i < swept.blocks.count; i++) {
        const sm_cell place = swept.places.cells.items[i];
        const sm_block_bits *surely = sm_bit_grid_block(&sure, place);
        sm_voxel_block *block = sm_voxels_edit(map, place);
        sm_block_bits doubtful;
        for (int row = 0; row < SM_BLOCK_ROWS; row++) {
            const uint16_t fresh = swept.blocks.items[i].rows[row] & ~block->free.rows[row];
            assert(!(fresh & block->occupied.rows[row]));
            block->free.rows[row] |= fresh;
            doubtful.rows[row] = surely ? fresh & ~surely->rows[row] : fresh;
        }
        if (sm_block_bits_count(&doubtful))
            sm_voxels_edit(assumed, place)->free = doubtful;
    }
    sm_bit_grid_free(&swept);
    sm_bit_grid_free(&sure);
}

static void list_openings(const flood *f, sm_openings *openings)
{
    sm_cell_set ends = {0};
    for (size_t id = 0; id < f->records.count; id++)
        if (f->records.items[id].state == CELL_OUTSIDE ||
            f->records.items[id].state == CELL_PARTING)
            sm_cell_set_add(&ends, f->cells.cells.items[id]);
    const double side = 1 << f->shift;
    sm_openings_find(&ends, sm_square(f->clues->r_min / f->resolution / side), openings);
    SM_EACH (opening, *openings)
        *opening = (sm_opening){in_metres(f, sm_scale(opening->at, side)),
                                opening->area * sm_square(side * f->resolution)};
    sm_cell_set_free(&ends);
}

static flood flood_begin(const sm_voxels *map, const sm_interior_clues *clues)
{
    /* The small addition keeps a radius of a whole number of voxels from rounding down. */
    const double r_min = clues->r_min / map->resolution + 1e-6;
    flood f = {clues, map->resolution,
               .ball = sm_max(1.5, sm_min(BALL_RADIUS * r_min, SM_BLOCK_SIDE - 1))};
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

static void flood_end(flood *f)
{
    sm_bit_grid_free(&f->tight);
    sm_bit_grid_free(&f->narrow);
    sm_bit_grid_free(&f->vouched);
    sm_enclosure_end(&f->enclosure);
    sm_cell_set_free(&f->cells);
    SM_FREE(f->records);
    SM_FREE(f->queue);
}

bool sm_interior_find(sm_voxels *map, const sm_interior_clues *clues, sm_interior *found,
                      sm_error *error)
{
    assert(clues->r_min >= 0 && (clues->inside_count || clues->track_count));
    *found = (sm_interior){.assumed.resolution = map->resolution};
    flood f = flood_begin(map, clues);
    bool good = !clues->track_count || (spread_from_track(&f, error) && spread(&f, error));
    for (size_t i = 0; good && i < clues->inside_count; i++)
        good = spread_from_point(&f, clues->inside[i], error);
    if (good) {
        keep_trials_that_led_on(&f);
        keep_joined_to_clues(&f);
        free_swept(&f, map, &found->assumed);
        list_openings(&f, &found->openings);
    }
    found->probes = f.probes;
    flood_end(&f);
    return good;
}

void sm_interior_free(sm_interior *interior)
{
    sm_voxels_free(&interior->assumed);
    SM_FREE(interior->openings);
}

#include "daemon/interior/interior.h"

#include <assert.h>

#include "daemon/interior/survey_flood.h"

/* Near a clue, on the way to better ground: the least score, and how far it may dip. */
#define SCORE_TO_START 0.45
#define SLIGHT_DROP 0.03

/* Metres, between positions of a scanner that moved straight from one to the next. */
#define LONGEST_STRIDE 2.0

enum {
    MOST_CELLS = 1 << 25,
    MOST_CELLS_TO_START = 500,
};

typedef struct {
    const sm_interior_clues *clues;
    double resolution;
    sm_survey_flood flood;
} search;

static sm_vec in_voxels(const search *s, sm_vec metres)
{
    return sm_scale(sm_sub(metres, s->clues->origin), 1 / s->resolution);
}

static sm_vec in_metres(const search *s, sm_vec voxels)
{
    return sm_add(sm_scale(voxels, s->resolution), s->clues->origin);
}

static bool spread(sm_survey_flood *f, sm_error *error)
{
    while (f->queue.count && f->records.count < MOST_CELLS)
        sm_survey_flood_settle_next(f, SM_SCORE_OPEN);
    return !f->queue.count ||
           SM_FAIL(error, "its open space is too large to work out; crop it, or use a coarser "
                          "--resolution");
}

static bool refuse_leak(const search *s, const char *clue, const sm_probe_rays *rays,
                        sm_error *error)
{
    const sm_vec from = in_metres(s, rays->from);
    int hits = 0;
    for (int i = 0; i < SM_PROBE_RAYS; i++)
        hits += !isinf(rays->distances[i]);
    if (!hits)
        return SM_FAIL(error,
                       "%s, (%.1f, %.1f, %.1f), has no surface in sight; is it in the "
                       "survey's frame?",
                       clue, from.x, from.y, from.z);
    const sm_vec leak = in_metres(s, sm_enclosure_leak(&s->flood.enclosure, rays));
    return SM_FAIL(error,
                   "the survey does not close round %s, (%.1f, %.1f, %.1f): it leaks near (%.1f, "
                   "%.1f, %.1f), and only %d%% of directions meet a surface. Choose a place that "
                   "has a floor, a roof and walls, or survey what is missing",
                   clue, from.x, from.y, from.z, leak.x, leak.y, leak.z,
                   100 * hits / SM_PROBE_RAYS);
}

/* A scanner sees least of the place at which it started, and that is the clue that users have. */
static bool spread_from_point(search *s, sm_vec point, sm_error *error)
{
    sm_survey_flood *f = &s->flood;
    static const char clue[] = "the point --inside";
    const sm_vec at = in_voxels(s, point);
    if (!sm_is_on_grid(at))
        return SM_FAIL(error, "%s, (%.1f, %.1f, %.1f), is far from the survey; is it in its frame?",
                       clue, point.x, point.y, point.z);
    const sm_cell cell = sm_cell_coarsen(sm_cell_at(at), f->shift);
    sm_vec middle;
    if (!sm_survey_flood_find_room(f, cell, &middle))
        return SM_FAIL(error,
                       "%s, (%.1f, %.1f, %.1f), is within %.2g m of a surface; choose one in the "
                       "middle of a passage",
                       clue, point.x, point.y, point.z, f->ball * s->resolution);
    if (sm_cell_set_find(&f->cells, cell) != SM_NONE)
        return true;
    sm_probe_rays rays;
    sm_survey_flood_probe(f, middle, &rays);
    rays.from = at;
    double best = rays.score;
    if (best >= SCORE_TO_START)
        sm_survey_flood_seed(f, cell, &rays);
    for (int i = 0; best < SM_SCORE_OPEN && f->queue.count && i < MOST_CELLS_TO_START; i++)
        best = sm_max(
            best, sm_survey_flood_settle_next(f, sm_max(SCORE_TO_START, rays.score - SLIGHT_DROP)));
    return best >= SM_SCORE_OPEN ? spread(f, error) : refuse_leak(s, clue, &rays, error);
}

/* The scanner was there, so it is open, unless it had left the survey. `best` keeps the best
 * enclosed place. */
static void open_on_track(sm_survey_flood *f, sm_cell cell, sm_probe_rays *best)
{
    sm_vec middle;
    if (!sm_survey_flood_find_room(f, cell, &middle))
        return;
    sm_probe_rays rays;
    sm_survey_flood_probe(f, middle, &rays);
    if (rays.score > best->score)
        *best = rays;
    if (rays.lenient_score >= SCORE_TO_START)
        sm_survey_flood_seed(f, cell, &rays);
}

static sm_cell step_towards(sm_cell from, sm_cell to)
{
    const sm_cell way = sm_cell_sub(to, from);
    if (abs(way.x) >= abs(way.y) && abs(way.x) >= abs(way.z))
        return sm_cell_beside(from, way.x > 0);
    return sm_cell_beside(from, abs(way.y) >= abs(way.z) ? 2 + (way.y > 0) : 4 + (way.z > 0));
}

static bool spread_from_track(search *s, sm_error *error)
{
    sm_survey_flood *f = &s->flood;
    const sm_vec *track = s->clues->track;
    sm_cell latest = {INT32_MAX, 0, 0};
    sm_probe_rays best = {.score = -INFINITY};
    for (size_t i = 0; i < s->clues->track_count; i++) {
        const bool is_stride = i && sm_distance(track[i - 1], track[i]) <= LONGEST_STRIDE;
        const sm_vec from = in_voxels(s, track[i - is_stride]);
        const sm_vec to = in_voxels(s, track[i]);
        if (!sm_is_on_grid(from) || !sm_is_on_grid(to))
            continue;
        const sm_cell last = sm_cell_coarsen(sm_cell_at(to), f->shift);
        for (sm_cell cell = sm_cell_coarsen(sm_cell_at(from), f->shift);;
             cell = step_towards(cell, last)) {
            if (!sm_cell_equal(cell, latest))
                open_on_track(f, cell, &best);
            latest = cell;
            if (sm_cell_equal(cell, last))
                break;
        }
    }
    if (isinf(best.score))
        return SM_FAIL(error,
                       "every position of --inside-track is far from the survey, or within %.2g m "
                       "of a surface",
                       f->ball * s->resolution);
    return best.score >= SM_SCORE_OPEN ||
           refuse_leak(s, "the best enclosed place of --inside-track", &best, error);
}

static sm_bit_grid swept_from(const sm_survey_flood *f, sm_cell_state least)
{
    sm_bit_grid centres = {0};
    for (size_t id = 0; id < f->records.count; id++) {
        if (f->records.items[id].state < least)
            continue;
        const sm_box voxels = sm_survey_flood_voxels(f, f->cells.cells.items[id]);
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
static void leave_partings(const sm_survey_flood *f, sm_bit_grid *swept)
{
    for (size_t id = 0; id < f->records.count; id++) {
        if (f->records.items[id].state != SM_CELL_PARTING)
            continue;
        const sm_box voxels = sm_survey_flood_voxels(f, f->cells.cells.items[id]);
        sm_block_bits *block = sm_bit_grid_edit(swept, sm_block_of(voxels.low));
        SM_EACH_IN_BOX (voxel, voxels)
            block->rows[sm_block_row(voxel.y, voxel.z)] &= (uint16_t)~sm_row_span(voxel.x, voxel.x);
    }
}

static void free_swept(const sm_survey_flood *f, sm_voxels *map, sm_voxels *assumed)
{
    sm_bit_grid swept = swept_from(f, SM_CELL_DOUBTFUL);
    sm_bit_grid sure = swept_from(f, SM_CELL_SURE);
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

static void list_openings(const search *s, sm_openings *openings)
{
    const sm_survey_flood *f = &s->flood;
    sm_cell_set ends = {0};
    for (size_t id = 0; id < f->records.count; id++)
        if (f->records.items[id].state == SM_CELL_OUTSIDE ||
            f->records.items[id].state == SM_CELL_PARTING)
            sm_cell_set_add(&ends, f->cells.cells.items[id]);
    const double side = 1 << f->shift;
    sm_openings_find(&ends, sm_square(s->clues->r_min / s->resolution / side), openings);
    SM_EACH (opening, *openings)
        *opening = (sm_opening){in_metres(s, sm_scale(opening->at, side)),
                                opening->area * sm_square(side * s->resolution)};
    sm_cell_set_free(&ends);
}

bool sm_interior_find(sm_voxels *map, const sm_interior_clues *clues, sm_interior *found,
                      sm_error *error)
{
    assert(clues->r_min >= 0 && (clues->inside_count || clues->track_count));
    *found = (sm_interior){.assumed.resolution = map->resolution};
    search s = {clues, map->resolution, sm_survey_flood_begin(map, clues->r_min)};
    bool good = !clues->track_count || (spread_from_track(&s, error) && spread(&s.flood, error));
    for (size_t i = 0; good && i < clues->inside_count; i++)
        good = spread_from_point(&s, clues->inside[i], error);
    if (good) {
        sm_survey_flood_finish(&s.flood);
        free_swept(&s.flood, map, &found->assumed);
        list_openings(&s, &found->openings);
    }
    found->probes = s.flood.probes;
    sm_survey_flood_end(&s.flood);
    return good;
}

void sm_interior_free(sm_interior *interior)
{
    sm_voxels_free(&interior->assumed);
    SM_FREE(interior->openings);
}

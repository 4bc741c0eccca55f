#include "daemon/plan/gaps/surveyor.h"

#include "daemon/plan/gaps/seals.h"

/* Seconds. A block is surveyed once it has not changed for one such period, or two. */
#define PERIOD 0.5

enum {
    /* A tidying's share, in lattices worked out; and what counts for one of those. */
    BLOCKS_AT_ONCE = 40,
    WORK_TO_THREAD = 8,
    WORK_TO_LAY = 10,
    SPHERES_FOR_A_BLOCK = 100,
    /* Beyond this the parts are forgotten, and worked out again where they are needed. */
    MOST_PARTS = 5000,
    /* Blocks. If it falls further behind, it begins again with the whole map. */
    MOST_CHANGES_NOTED = 16000,
    /* Bridges outdate the hubs, so they are published in batches: of a slice for this many. */
    PORTALS_FOR_A_SLICE = 16,
    /* The mapper's own tidying comes first, but in a long flight it may never end. */
    TURNS_FOR_ONE = 8,
    MOST_BRIDGES_AT_A_BLOCK = 8,
    CUBE_SHIFT = 3,
};

struct sm_surveyor {
    sm_mapper *mapper;
    sm_walk walk;
    sm_spanner spanner;
    sm_seals seals;

    sm_cell_set changed[2]; /* in this period, and in the last */
    double period_ends;
    SM_ARRAY(sm_cell) due;
    int laid_at_block; /* the last of those */
    bool is_all_due;
    /* A round tries to seal each component. */
    bool needs_round, is_in_round;
    uint32_t next_component;
    double rest, rested_at;
    size_t turns;
    size_t batch_left; /* slices */
};

static void add_block_of(sm_cell_set *places, const sm_ball *ball)
{
    sm_cell_set_add(places, sm_block_of(sm_cell_at(sm_ball_centre(ball))));
}

static void hear(void *context, const sm_changes *voxels, const sm_graph_changes *graph)
{
    sm_surveyor *surveyor = context;
    const sm_map *map = sm_mapper_draft(surveyor->mapper);
    const int range = (int)ceil(map->model.costs.r_min) + 1;
    sm_cell_set places = {0};
    for (size_t i = 0; voxels && i < voxels->boxes.count; i++) {
        const sm_box near =
            sm_box_coarsen(sm_box_widen(voxels->boxes.items[i], range), SM_BLOCK_SHIFT);
        SM_EACH_IN_BOX (place, near)
            sm_cell_set_add(&places, place);
    }
    SM_EACH (gone, graph->removed)
        add_block_of(&places, &gone->ball);
    SM_EACH (id, graph->relinked.ids)
        if (sm_sphere_is_alive(sm_map_sphere(map, *id)))
            add_block_of(&places, &sm_map_sphere(map, *id)->ball);
    SM_EACH (place, places.cells) {
        if (surveyor->walk.parts)
            sm_parts_forget(surveyor->walk.parts, *place);
        /* One is noted in any case, since a seal may have been broken. */
        if (voxels && (sm_field_block_at(map, *place) || !surveyor->changed[0].cells.count))
            sm_cell_set_add(&surveyor->changed[0], *place);
    }
    sm_seals_carry_over(&surveyor->seals, map, &places);
    sm_cell_set_free(&places);
    if (voxels)
        surveyor->batch_left = 0;
    if (surveyor->changed[0].cells.count > MOST_CHANGES_NOTED) {
        sm_cell_set_free(&surveyor->changed[0]);
        surveyor->is_all_due = surveyor->needs_round = true;
    }
}

sm_surveyor *sm_surveyor_create(sm_mapper *mapper)
{
    sm_surveyor *surveyor = SM_NEW(sm_surveyor);
    surveyor->mapper = mapper;
    surveyor->walk = (sm_walk){.shunned = {&surveyor->changed[0], &surveyor->changed[1]}};
    surveyor->spanner = (sm_spanner){.mapper = mapper, .walk = &surveyor->walk};
    surveyor->is_all_due = surveyor->needs_round = true;
    surveyor->period_ends = surveyor->rested_at = -INFINITY;
    sm_mapper_listen(mapper, (sm_map_listener){hear, surveyor});
    return surveyor;
}

static void forget_parts(sm_surveyor *surveyor)
{
    if (surveyor->walk.parts)
        sm_parts_destroy(surveyor->walk.parts);
    surveyor->walk.parts = NULL;
    sm_walk_free(&surveyor->walk);
    sm_spanner_free(&surveyor->spanner);
}

void sm_surveyor_destroy(sm_surveyor *surveyor)
{
    if (!surveyor)
        return;
    sm_mapper_listen(surveyor->mapper, (sm_map_listener){0});
    forget_parts(surveyor);
    sm_seals_free(&surveyor->seals);
    sm_cell_set_free(&surveyor->changed[0]);
    sm_cell_set_free(&surveyor->changed[1]);
    SM_FREE(surveyor->due);
    free(surveyor);
}

static int by_cube(const void *first, const void *second)
{
    const sm_cell *cells[2] = {first, second};
    for (int shift = CUBE_SHIFT; shift >= 0; shift -= CUBE_SHIFT) {
        const uint64_t a = sm_cell_key(sm_cell_coarsen(*cells[0], shift));
        const uint64_t b = sm_cell_key(sm_cell_coarsen(*cells[1], shift));
        if (a != b)
            return a < b ? -1 : 1;
    }
    return 0;
}

static bool has_changed_lately(const sm_surveyor *surveyor)
{
    return surveyor->changed[0].cells.count || surveyor->changed[1].cells.count;
}

static void list_due_blocks(sm_surveyor *surveyor, const sm_map *map, double now)
{
    if (surveyor->is_all_due) {
        sm_cell_set places = {0};
        for (uint32_t id = 0; id < map->spheres.end; id++)
            if (sm_sphere_is_alive(sm_map_sphere(map, id)))
                add_block_of(&places, &sm_map_sphere(map, id)->ball);
        SM_EACH (place, places.cells)
            SM_PUSH(surveyor->due, *place);
        sm_cell_set_free(&places);
        surveyor->is_all_due = false;
    } else if (now >= surveyor->period_ends && has_changed_lately(surveyor)) {
        sm_cell_set *changed = surveyor->changed;
        SM_EACH (place, changed[1].cells)
            if (sm_field_block_at(map, *place) && sm_cell_set_find(&changed[0], *place) == SM_NONE)
                SM_PUSH(surveyor->due, *place);
        surveyor->needs_round |= changed[1].cells.count > 0;
        sm_cell_set_free(&changed[1]);
        changed[1] = changed[0];
        changed[0] = (sm_cell_set){0};
        surveyor->period_ends = now + PERIOD;
    }
    SM_SORT(surveyor->due, by_cube);
}

static size_t work_done(const sm_surveyor *surveyor)
{
    return surveyor->walk.parts->blocks_built + WORK_TO_THREAD * surveyor->spanner.blocks_threaded +
           WORK_TO_LAY * surveyor->spanner.laid +
           surveyor->spanner.search.settled / SPHERES_FOR_A_BLOCK;
}

static void span_due_blocks(sm_surveyor *surveyor)
{
    const size_t enough = work_done(surveyor) + BLOCKS_AT_ONCE;
    for (size_t seen = 0; surveyor->due.count && work_done(surveyor) + seen / 2 < enough; seen++)
        if (!sm_span_gaps_at(&surveyor->spanner, SM_LAST(surveyor->due)) ||
            ++surveyor->laid_at_block == MOST_BRIDGES_AT_A_BLOCK) {
            surveyor->due.count--;
            surveyor->laid_at_block = 0;
        }
    if (!surveyor->due.count)
        SM_FREE(surveyor->due);
}

/* An update may number the components anew, but is then followed by another round. */
static void go_on_with_round(sm_surveyor *surveyor, const sm_map *map)
{
    if (!surveyor->is_in_round) {
        surveyor->needs_round = false;
        surveyor->is_in_round = true;
        surveyor->next_component = 0;
    }
    const size_t enough = work_done(surveyor) + BLOCKS_AT_ONCE;
    for (size_t seen = 0; work_done(surveyor) + seen < enough; seen++) {
        const uint32_t count = map->component_count;
        if (count < 2 || surveyor->next_component >= count) {
            surveyor->is_in_round = false;
            return;
        }
        const sm_sealing outcome = sm_seal_component(&surveyor->seals, &surveyor->spanner,
                                                     surveyor->next_component, BLOCKS_AT_ONCE);
        surveyor->needs_round |= map->component_count < count;
        surveyor->next_component += outcome != SM_SEAL_UNFINISHED;
    }
}

/* False if there is nothing to do for now. */
static bool survey(sm_surveyor *surveyor, double now)
{
    const sm_map *map = sm_mapper_draft(surveyor->mapper);
    const bool is_sealing = surveyor->is_in_round || surveyor->needs_round;
    if (!surveyor->due.count && (!is_sealing || surveyor->is_all_due))
        list_due_blocks(surveyor, map, now);
    if (!surveyor->due.count && !surveyor->is_in_round && !surveyor->needs_round)
        return sm_seals_explain(&surveyor->seals, map);
    const double r_min = map->model.costs.r_min;
    if (!surveyor->walk.parts)
        surveyor->walk.parts = sm_parts_create(map, (sm_lattice_rules){.r_min = r_min}, r_min);
    if (surveyor->due.count)
        span_due_blocks(surveyor);
    else
        go_on_with_round(surveyor, map);
    /* Not amid a round, which might then never end, nor just before one. */
    const bool is_still_sealing =
        !surveyor->due.count && (surveyor->is_in_round || surveyor->needs_round);
    const sm_parts *parts = surveyor->walk.parts;
    if (!is_still_sealing && parts->parts.count + parts->landings.count > MOST_PARTS)
        forget_parts(surveyor);
    return true;
}

void sm_surveyor_pace(sm_surveyor *surveyor, double rest)
{
    surveyor->rest = rest;
}

double sm_surveyor_tidy(sm_surveyor *surveyor, double now)
{
    if (sm_mapper_has_changes(surveyor->mapper))
        return INFINITY;
    const bool is_in_batch = surveyor->batch_left;
    const bool is_own_turn = ++surveyor->turns % TURNS_FOR_ONE == 0;
    if (!is_in_batch && !is_own_turn && sm_mapper_tidy(surveyor->mapper))
        return now;
    const size_t laid = surveyor->spanner.laid;
    const bool is_resting = now < surveyor->rested_at;
    const bool has_worked = !is_resting && survey(surveyor, now);
    if (has_worked)
        surveyor->rested_at = now + surveyor->rest;
    if (is_in_batch)
        surveyor->batch_left = has_worked ? surveyor->batch_left - 1 : 0;
    else if (surveyor->spanner.laid > laid)
        surveyor->batch_left =
            sm_mapper_draft(surveyor->mapper)->portals.count / PORTALS_FOR_A_SLICE;
    if (has_worked || is_in_batch || is_own_turn)
        return now;
    if (is_resting)
        return surveyor->rested_at;
    return has_changed_lately(surveyor) ? surveyor->period_ends : INFINITY;
}

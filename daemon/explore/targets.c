#include "daemon/explore/targets.h"

/* A view must be this much nearer than one that failed. Along a level passage, where what a look
 * misses recedes as the robot goes on, a few voxels will do. */
#define NEARER 0.6
#define A_STEP_NEARER 4.0
#define LEVEL 0.15 /* a sine */
/* Metres from the robot's trail at which a frontier has its full worth. Most that are nearer are
 * the rims of the lidar's blind cones, with rock just behind them. */
#define NOVEL 8.0
#define LEAST_NOVELTY 0.03
/* One that no walls close off, as in a shaft, keeps this much however near the trail it is. It
 * keeps none once this share of the walls round it stand across its way. */
#define OPEN_NOVELTY 0.6
#define CLOSED 0.35
/* A steep way is seen a few metres at a time, and a level one at full speed. */
#define STEEPEST_WORTH 0.3
#define LONG_SHOT 0.05    /* of a sure view's worth */
#define AFTER_FAILURE 0.2 /* of its worth is left */

enum {
    WORK_OF_AIMS = 200 /* as places weighed */
};

void sm_targets_use(sm_targets *targets, sm_seeking seeking, const sm_lidar_model *sensor,
                    double lean)
{
    if (!sm_view_finder_use(&targets->finder, seeking, sensor, lean))
        return;
    sm_cell_set_free(&targets->places);
    sm_cell_set_free(&targets->tried);
    targets->all.count = targets->tried_ranges.count = 0;
}

void sm_targets_free(sm_targets *targets)
{
    sm_view_finder_free(&targets->finder);
    sm_cell_set_free(&targets->places);
    sm_cell_set_free(&targets->tried);
    SM_FREE(targets->all);
    SM_FREE(targets->tried_ranges);
    SM_FREE(targets->due);
}

static sm_cell spot_of(sm_cell aim)
{
    return sm_cell_coarsen(aim, 1);
}

static double range_allowed(const sm_targets *targets, sm_cell aim)
{
    const uint32_t number = sm_cell_set_find(&targets->tried, spot_of(aim));
    return number == SM_NONE ? INFINITY : targets->tried_ranges.items[number];
}

static double worth_of(const sm_targets *targets, const sm_outlook *outlook,
                       const sm_target *target)
{
    const double area = target->amount * sm_square(outlook->map->model.settings.resolution) *
                        pow(AFTER_FAILURE, sm_min_int(target->failures, 4));
    if (targets->finder.seeking == SM_SEEK_WALLS)
        return area;
    const sm_vec aim = sm_aim_position(outlook->map, target->view.aim);
    double nearest = sm_square(NOVEL);
    for (size_t i = 0; i < outlook->trail_count; i++)
        nearest = sm_min(nearest, sm_distance_squared(outlook->trail[i], aim));
    const double novelty = sm_square(nearest / sm_square(NOVEL));
    const double openness = OPEN_NOVELTY * sm_excess(1 - target->aims.closure / CLOSED);
    return area * (target->is_long_shot ? LONG_SHOT : 1) *
           sm_max(LEAST_NOVELTY, sm_max(novelty, openness)) *
           sm_max(STEEPEST_WORTH, sm_square(target->aims.levelness));
}

static sm_target_state seek_view(sm_targets *targets, const sm_outlook *outlook, sm_cell place,
                                 bool long_shot, sm_target *target)
{
    sm_target_state state = target->aims.count ? SM_TARGET_OUT_OF_BOUNDS : SM_TARGET_NO_VIEW;
    bool has_spheres = long_shot; /* which comes second */
    for (const sm_cell *aim = target->aims.voxels; aim < target->aims.voxels + target->aims.count;
         aim++) {
        if (!sm_aim_is_in_bounds(outlook, *aim))
            continue;
        if (!has_spheres)
            sm_view_finder_begin(&targets->finder, outlook, place);
        has_spheres = true;
        const double allowed = range_allowed(targets, *aim);
        if (sm_view_finder_find(&targets->finder, outlook, *aim, allowed, long_shot,
                                &target->view)) {
            target->is_long_shot = long_shot;
            return SM_TARGET_HAS_VIEW;
        }
        if (state != SM_TARGET_GIVEN_UP)
            state = isfinite(allowed) ? SM_TARGET_GIVEN_UP : SM_TARGET_NO_VIEW;
    }
    return state;
}

/* Each sliver that a long shot shows lets the robot a little further up a shaft. */
static sm_target_state judge(sm_targets *targets, const sm_outlook *outlook, sm_cell place,
                             sm_target *target)
{
    if (!target->has_aims)
        target->aims = sm_aims_of(outlook->map, targets->finder.seeking, place);
    target->has_aims = true;
    const sm_target_state state = seek_view(targets, outlook, place, false, target);
    if (state == SM_TARGET_HAS_VIEW || target->state == SM_TARGET_HAS_VIEW ||
        targets->finder.lean == 0 || target->aims.closure >= CLOSED)
        return state;
    return seek_view(targets, outlook, place, true, target);
}

static void list_blocks(sm_targets *targets, const sm_map *map)
{
    /* Less than this is no way on for a robot, and too little wall to fly to. */
    const double least =
        sm_square(map->model.costs.r_min) * (targets->finder.seeking == SM_SEEK_WALLS ? 1 : 0.25);
    size_t cursor = 0;
    sm_cell place;
    for (const sm_border_block *block; (block = sm_grid_next(&map->borders, &cursor, &place));) {
        const uint32_t amount = sm_aims_amount(targets->finder.seeking, block);
        if (amount < least)
            continue;
        const size_t number = sm_cell_set_add(&targets->places, place);
        SM_EXTEND(targets->all, number + 1);
        sm_target *target = &targets->all.items[number];
        if (target->state == SM_TARGET_GONE)
            *target = (sm_target){.state = SM_TARGET_NEW};
        target->has_aims &=
            target->amount == amount && sm_cell_equal(target->middle, block->middle);
        target->amount = amount;
        target->middle = block->middle;
        target->listed_in = targets->round;
    }
}

static bool view_still_serves(const sm_targets *targets, const sm_outlook *outlook,
                              sm_target *target)
{
    const sm_map *map = outlook->map;
    sm_vantage *view = &target->view;
    const sm_vec aim = sm_aim_position(map, view->aim);
    if (!sm_aim_is_unseen(map, targets->finder.seeking, view->aim))
        return target->has_aims = false;
    sm_vantage_moor(view, outlook);
    return sm_vantage_is_open(view, outlook) && sm_aim_is_in_bounds(outlook, view->aim) &&
           sm_distance(view->position, aim) <= range_allowed(targets, view->aim);
}

void sm_targets_update(sm_targets *targets, const sm_outlook *outlook, size_t budget)
{
    const double voxel = outlook->map->model.settings.resolution;
    targets->round++;
    list_blocks(targets, outlook->map);
    targets->due.count = 0;
    for (uint32_t i = 0; i < targets->all.count; i++) {
        sm_target *target = &targets->all.items[i];
        if (target->listed_in != targets->round) {
            target->state = SM_TARGET_GONE;
            continue;
        }
        if (target->state == SM_TARGET_HAS_VIEW && !view_still_serves(targets, outlook, target))
            target->state = SM_TARGET_NEW;
        const sm_vec middle = sm_scale(sm_block_middle(targets->places.cells.items[i]), voxel);
        const double away = sm_view_finder_range(&targets->finder, outlook->map) +
                            sm_distance(middle, outlook->robot);
        const double waited = (double)(targets->round - target->judged_in);
        sm_heap_push(&targets->due,
                     (float)(target->state == SM_TARGET_NEW ? away / 1e6 : away * away / waited),
                     i);
    }
    for (targets->finder.work = 0; targets->due.count && targets->finder.work < budget;) {
        targets->finder.work += WORK_OF_AIMS;
        const uint32_t number = sm_heap_pop(&targets->due);
        sm_target *target = &targets->all.items[number];
        const sm_target_state state =
            judge(targets, outlook, targets->places.cells.items[number], target);
        /* The search is local, and need not find again a view that still serves. */
        if (target->state != SM_TARGET_HAS_VIEW)
            target->state = state;
        if (target->state == SM_TARGET_HAS_VIEW)
            target->worth = worth_of(targets, outlook, target);
        target->judged_in = targets->round;
    }
}

bool sm_targets_are_judged_since(const sm_targets *targets, uint64_t round)
{
    SM_EACH (target, targets->all)
        if (target->state == SM_TARGET_NEW ||
            (target->state != SM_TARGET_GONE && target->judged_in < round))
            return false;
    return true;
}

void sm_targets_give_up(sm_targets *targets, const sm_map *map, const sm_vantage *view)
{
    const sm_vec line = sm_sub(sm_aim_position(map, view->aim), view->position);
    const double failed = sm_norm(line);
    const double step =
        fabs(line.z) < LEVEL * failed ? A_STEP_NEARER * map->model.settings.resolution : INFINITY;
    const float range = (float)sm_max(NEARER * failed, failed - step);
    const uint32_t number = sm_cell_set_add(&targets->tried, spot_of(view->aim));
    if (number == targets->tried_ranges.count)
        SM_PUSH(targets->tried_ranges, range);
    targets->tried_ranges.items[number] = sm_min_float(targets->tried_ranges.items[number], range);
}

void sm_targets_note_look(sm_targets *targets, const sm_map *map, const sm_vantage *look)
{
    const sm_vec from = sm_in_voxels(map, look->position);
    SM_EACH (target, targets->all) {
        bool has_failed = false;
        for (int i = 0; target->state != SM_TARGET_GONE && i < target->aims.count; i++) {
            const sm_cell aim = target->aims.voxels[i];
            const sm_vec offset = sm_sub(sm_aim_position(map, aim), look->position);
            if (sm_norm(offset) > sm_view_finder_range(&targets->finder, map) ||
                !sm_eye_sees(&targets->finder.level_eye, look->yaw, offset) ||
                !sm_aim_is_unseen(map, targets->finder.seeking, aim) ||
                !sm_aim_is_in_sight(map, targets->finder.seeking, aim, from))
                continue;
            sm_targets_give_up(targets, map, &(sm_vantage){look->position, .aim = aim});
            has_failed = true;
        }
        target->failures += has_failed;
    }
}

void sm_targets_abandon(sm_targets *targets, const sm_map *map, sm_vec place, double radius)
{
    SM_EACH (target, targets->all) {
        if (target->state != SM_TARGET_HAS_VIEW ||
            sm_distance(target->view.position, place) > radius)
            continue;
        for (int i = -1; i < target->aims.count; i++) {
            const sm_cell aim = i < 0 ? target->view.aim : target->aims.voxels[i];
            sm_targets_give_up(targets, map, &(sm_vantage){target->view.position, .aim = aim});
        }
    }
}

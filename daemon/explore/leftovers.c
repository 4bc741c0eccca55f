#include "daemon/explore/leftovers.h"

enum {
    PATCH_SHIFT = 2 /* a patch is a cube of blocks with this power of two on a side */
};

static sm_left_kind kind_of(const sm_map *map, const sm_target *target, const sm_stops *teammates)
{
    if (target->state == SM_TARGET_NO_VIEW)
        return SM_LEFT_NO_VIEW;
    if (target->state == SM_TARGET_GIVEN_UP)
        return SM_LEFT_GIVEN_UP;
    if (target->state == SM_TARGET_OUT_OF_BOUNDS)
        return SM_LEFT_OUT_OF_BOUNDS;
    SM_EACH (stop, *teammates)
        if (target->state == SM_TARGET_HAS_VIEW &&
            sm_distance(stop->view.position, target->view.position) <
                SM_SAME_STOP * map->model.settings.resolution)
            return SM_LEFT_TO_TEAMMATE;
    return SM_LEFT_TO_DO;
}

static int largest_first(const void *first, const void *second)
{
    const sm_leftover *a = first;
    const sm_leftover *b = second;
    if (a->area != b->area)
        return a->area > b->area ? -1 : 1;
    const sm_vec apart = sm_sub(a->position, b->position);
    const double order = apart.x != 0 ? apart.x : apart.y != 0 ? apart.y : apart.z;
    return (order > 0) - (order < 0);
}

void sm_leftovers_add(sm_leftovers *leftovers, const sm_map *map, const sm_targets *targets,
                      const sm_stops *teammates)
{
    const size_t first = leftovers->count;
    sm_cell_set patches = {0};
    for (size_t i = 0; i < targets->all.count; i++) {
        const sm_target *target = &targets->all.items[i];
        if (target->state == SM_TARGET_GONE)
            continue;
        const sm_cell place = targets->places.cells.items[i];
        const sm_left_kind kind = kind_of(map, target, teammates);
        const bool is_wall = targets->finder.seeking == SM_SEEK_WALLS;
        sm_cell patch = sm_cell_coarsen(place, PATCH_SHIFT);
        patch.z = patch.z * SM_LEFT_KINDS + (int)kind;
        const size_t number = first + sm_cell_set_add(&patches, patch);
        if (number == leftovers->count) {
            const sm_cell voxel = !is_wall             ? target->middle
                                  : target->aims.count ? target->aims.voxels[0]
                                                       : sm_cell_at(sm_block_middle(place));
            SM_PUSH(*leftovers, (sm_leftover){kind, is_wall, sm_aim_position(map, voxel), 0});
        }
        leftovers->items[number].area += target->amount * sm_square(map->model.settings.resolution);
    }
    sm_cell_set_free(&patches);
    SM_SORT(*leftovers, largest_first);
}

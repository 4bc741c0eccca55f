#include "daemon/map/sphere_index.h"

typedef struct {
    uint32_t count, capacity;
    sm_found_sphere spheres[];
} bucket;

/* A bucket's side is the power of two that spans the widest sphere. */
static int bucket_shift(const sm_map *map)
{
    return 32 - __builtin_clz((unsigned)(2 * map->model.horizon - 1));
}

static sm_cell bucket_place(const sm_map *map, const sm_ball *ball)
{
    return sm_cell_coarsen(sm_cell_at(sm_ball_centre(ball)), bucket_shift(map));
}

static size_t bucket_size(uint32_t capacity)
{
    return sizeof(bucket) + capacity * sizeof(sm_found_sphere);
}

static bucket *edit_with_room(sm_draft *draft, sm_cell place)
{
    sm_grid *index = &draft->map.sphere_index;
    const bucket *old = sm_grid_get(index, place);
    if (old && old->count < old->capacity)
        return sm_grid_edit(index, &draft->ledger, place, 0);
    const uint32_t capacity = old ? old->capacity * 2 : 8;
    bucket *larger = sm_ledger_new(&draft->ledger, bucket_size(capacity));
    if (old)
        memcpy(larger, old, bucket_size(old->count));
    larger->capacity = capacity;
    sm_grid_set(index, &draft->ledger, place, larger);
    sm_ledger_drop(&draft->ledger, old);
    return larger;
}

static uint32_t place_in(const bucket *spheres, uint32_t id)
{
    uint32_t at = 0;
    while (at < spheres->count && spheres->spheres[at].id != id)
        at++;
    return at;
}

void sm_sphere_index_put(sm_draft *draft, uint32_t id, sm_ball ball)
{
    bucket *home = edit_with_room(draft, bucket_place(&draft->map, &ball));
    const uint32_t at = place_in(home, id);
    home->spheres[at] = (sm_found_sphere){ball, id};
    home->count += at == home->count;
}

void sm_sphere_index_remove(sm_draft *draft, uint32_t id, sm_ball ball)
{
    bucket *home =
        sm_grid_edit(&draft->map.sphere_index, &draft->ledger, bucket_place(&draft->map, &ball), 0);
    const uint32_t at = place_in(home, id);
    home->spheres[at] = home->spheres[--home->count];
}

static double gap(double at, double low, double high)
{
    return sm_max(0, sm_max(low - at, at - high));
}

void sm_sphere_index_find(const sm_map *map, sm_vec low, sm_vec high, double margin,
                          sm_found_spheres *found)
{
    const double range = map->model.horizon + margin;
    const sm_box places = sm_box_coarsen(
        sm_box_union(sm_box_around(low, range), sm_box_around(high, range)), bucket_shift(map));
    found->count = 0;
    SM_EACH_IN_BOX (place, places) {
        const bucket *near = sm_grid_get(&map->sphere_index, place);
        if (!near)
            continue;
        SM_RESERVE(*found, found->count + near->count);
        for (uint32_t i = 0; i < near->count; i++) {
            const sm_ball *ball = &near->spheres[i].ball;
            const sm_vec away = {gap(ball->x, low.x, high.x), gap(ball->y, low.y, high.y),
                                 gap(ball->z, low.z, high.z)};
            /* Written always and counted sometimes, since the test is too even to predict. */
            found->items[found->count] = near->spheres[i];
            found->count += sm_dot(away, away) <= sm_square(sm_max(0, ball->radius + margin));
        }
    }
}

#include "daemon/map/spheres/sphere_index.h"

#include <assert.h>

#include "common/base/lanes.h"

/* More than single precision can lose. */
#define HAIR 1e-3

enum {
    FIRST_CAPACITY = 8
};

/* Four spheres side by side, to be tested at once. An unused lane's radius is NaN. */
typedef struct {
    sm_floats4 x, y, z, radius;
    uint32_t ids[SM_LANES];
} quartet;

typedef struct {
    uint32_t count, capacity; /* in spheres */
    sm_box bounds;            /* holds every sphere that it has had */
    quartet quartets[];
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
    return sizeof(bucket) + capacity / SM_LANES * sizeof(quartet);
}

static sm_found_sphere get(const bucket *spheres, uint32_t at)
{
    const quartet *four = &spheres->quartets[at / SM_LANES];
    const uint32_t lane = at % SM_LANES;
    return (sm_found_sphere){{four->x[lane], four->y[lane], four->z[lane], four->radius[lane]},
                             four->ids[lane]};
}

static void set(bucket *spheres, uint32_t at, sm_found_sphere sphere)
{
    quartet *four = &spheres->quartets[at / SM_LANES];
    const uint32_t lane = at % SM_LANES;
    four->x[lane] = sphere.ball.x;
    four->y[lane] = sphere.ball.y;
    four->z[lane] = sphere.ball.z;
    four->radius[lane] = sphere.ball.radius;
    four->ids[lane] = sphere.id;
}

static bucket *edit_with_room(sm_draft *draft, sm_cell place)
{
    sm_grid *index = &draft->map.sphere_index;
    const bucket *old = sm_grid_get(index, place);
    if (old && old->count < old->capacity)
        return sm_grid_edit(index, &draft->pool, place, 0);
    const uint32_t capacity = old ? old->capacity * 2 : FIRST_CAPACITY;
    bucket *larger = sm_cow_new(&draft->pool, bucket_size(capacity));
    for (uint32_t i = 0; i < capacity / SM_LANES; i++)
        larger->quartets[i].radius += NAN;
    larger->bounds = SM_EMPTY_BOX;
    if (old)
        memcpy(larger, old, bucket_size(old->capacity));
    larger->capacity = capacity;
    sm_grid_set(index, &draft->pool, place, larger);
    sm_cow_drop(&draft->pool, old);
    return larger;
}

static uint32_t place_in(const bucket *spheres, uint32_t id)
{
    uint32_t at = 0;
    while (at < spheres->count && get(spheres, at).id != id)
        at++;
    return at;
}

void sm_sphere_index_put(sm_draft *draft, uint32_t id, sm_ball ball)
{
    assert(ball.radius > 0 && ball.radius <= draft->map.model.horizon);
    bucket *home = edit_with_room(draft, bucket_place(&draft->map, &ball));
    const uint32_t at = place_in(home, id);
    set(home, at, (sm_found_sphere){ball, id});
    home->bounds =
        sm_box_union(home->bounds, sm_box_around(sm_ball_centre(&ball), ball.radius + HAIR));
    home->count += at == home->count;
}

void sm_sphere_index_remove(sm_draft *draft, uint32_t id, sm_ball ball)
{
    bucket *home =
        sm_grid_edit(&draft->map.sphere_index, &draft->pool, bucket_place(&draft->map, &ball), 0);
    const uint32_t at = place_in(home, id);
    assert(at < home->count);
    set(home, at, get(home, --home->count));
    set(home, home->count, (sm_found_sphere){.ball.radius = NAN});
}

/* The box, about an origin that single precision holds exactly, so that far from the map's origin
 * the differences are as good as near it. */
typedef struct {
    float origin[3], middle[3], half[3];
    float margin;
} search_box;

static sm_floats4 gap_squared(sm_floats4 at, const search_box *box, int axis)
{
    const sm_floats4 away = sm_abs4(at - box->origin[axis] - box->middle[axis]);
    const sm_floats4 gap = sm_max4(away - box->half[axis], sm_splat4(0));
    return gap * gap;
}

/* Tests 64 spheres with no branch, and then takes those that passed. */
static void search_bucket(const bucket *near, const search_box *box, sm_found_spheres *found)
{
    SM_RESERVE(*found, found->count + near->count);
    sm_found_sphere *next = found->items + found->count;
    for (uint32_t first = 0; first < near->count; first += 64) {
        const uint32_t count = near->count - first < 64 ? near->count - first : 64;
        uint64_t passed = 0;
        for (uint32_t at = 0; at < count; at += SM_LANES) {
            const quartet *four = &near->quartets[(first + at) / SM_LANES];
            const sm_floats4 range = four->radius + box->margin;
            const sm_floats4 away_squared = gap_squared(four->x, box, 0) +
                                            gap_squared(four->y, box, 1) +
                                            gap_squared(four->z, box, 2);
            passed |= (uint64_t)sm_bits4(away_squared <= range * range) << at;
        }
        for (; passed; passed &= passed - 1)
            *next++ = get(near, first + (uint32_t)__builtin_ctzll(passed));
    }
    found->count = (size_t)(next - found->items);
}

void sm_sphere_index_find(const sm_map *map, sm_vec low, sm_vec high, double margin,
                          sm_found_spheres *found)
{
    const sm_vec origin = sm_cell_corner(sm_cell_at(low));
    const sm_vec half = sm_scale(sm_sub(high, low), 0.5);
    const sm_vec middle = sm_add(sm_sub(low, origin), half);
    const search_box box = {{(float)origin.x, (float)origin.y, (float)origin.z},
                            {(float)middle.x, (float)middle.y, (float)middle.z},
                            {(float)half.x, (float)half.y, (float)half.z},
                            (float)(margin + HAIR)};
    const sm_box wanted = sm_box_union(sm_box_around(low, margin), sm_box_around(high, margin));
    const sm_box places =
        sm_box_coarsen(sm_box_widen(wanted, map->model.horizon), bucket_shift(map));
    found->count = 0;
    SM_EACH_IN_BOX (place, places) {
        const bucket *near = sm_grid_get(&map->sphere_index, place);
        if (near && !sm_box_is_empty(sm_box_overlap(near->bounds, wanted)))
            search_bucket(near, &box, found);
    }
}

sm_cell sm_sphere_index_first_bucket(const sm_map *map, sm_cell voxel)
{
    const int horizon = map->model.horizon;
    return sm_cell_coarsen(sm_cell_sub(voxel, (sm_cell){horizon, horizon, horizon}),
                           bucket_shift(map));
}

static void get_buckets_round(const sm_map *map, sm_cell voxel, const void *around[8])
{
    sm_grid_get_eight(&map->sphere_index, sm_sphere_index_first_bucket(map, voxel), around);
}

void sm_sphere_index_find_holding(const sm_map *map, sm_vec point, sm_found_spheres *found)
{
    static const bucket none = {.bounds = {{1, 1, 1}, {0, 0, 0}}};
    const sm_cell voxel = sm_cell_at(point);
    const sm_vec origin = sm_cell_corner(voxel);
    const sm_vec within = sm_sub(point, origin);
    const search_box box = {{(float)origin.x, (float)origin.y, (float)origin.z},
                            {(float)within.x, (float)within.y, (float)within.z},
                            .margin = (float)HAIR};
    const void *around[8];
    get_buckets_round(map, voxel, around);
    /* Sifted with no branch, so that the buckets are fetched side by side. */
    const bucket *near[8];
    int count = 0;
    for (int i = 0; i < 8; i++) {
        const bucket *next = near[count] = around[i] ? around[i] : &none;
        const sm_cell above = sm_cell_sub(voxel, next->bounds.low);
        const sm_cell below = sm_cell_sub(next->bounds.high, voxel);
        count += (above.x | above.y | above.z | below.x | below.y | below.z) >= 0;
    }
    found->count = 0;
    for (int i = 0; i < count; i++)
        search_bucket(near[i], &box, found);
}

void sm_sphere_index_prefetch(const sm_map *map, sm_vec point)
{
    const void *around[8];
    get_buckets_round(map, sm_cell_at(point), around);
    for (int i = 0; i < 8; i++)
        for (size_t at = 0; around[i] && at < bucket_size(FIRST_CAPACITY); at += 64)
            __builtin_prefetch((const char *)around[i] + at);
}

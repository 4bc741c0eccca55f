#include "daemon/map/sphere_index.h"

enum {
    LANES = 4
};

typedef float floats __attribute__((vector_size(LANES * sizeof(float))));
typedef int32_t flags __attribute__((vector_size(LANES * sizeof(int32_t))));

/* Four spheres side by side, to be tested at once. An unused lane's radius is NaN. */
typedef struct {
    floats x, y, z, radius;
    uint32_t ids[LANES];
} quartet;

typedef struct {
    uint32_t count, capacity; /* in spheres */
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
    return sizeof(bucket) + capacity / LANES * sizeof(quartet);
}

static sm_found_sphere get(const bucket *spheres, uint32_t at)
{
    const quartet *four = &spheres->quartets[at / LANES];
    const uint32_t lane = at % LANES;
    return (sm_found_sphere){{four->x[lane], four->y[lane], four->z[lane], four->radius[lane]},
                             four->ids[lane]};
}

static void set(bucket *spheres, uint32_t at, sm_found_sphere sphere)
{
    quartet *four = &spheres->quartets[at / LANES];
    const uint32_t lane = at % LANES;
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
        return sm_grid_edit(index, &draft->ledger, place, 0);
    const uint32_t capacity = old ? old->capacity * 2 : 8;
    bucket *larger = sm_ledger_new(&draft->ledger, bucket_size(capacity));
    for (uint32_t i = 0; i < capacity / LANES; i++)
        larger->quartets[i].radius += NAN;
    if (old)
        memcpy(larger, old, bucket_size(old->capacity));
    larger->capacity = capacity;
    sm_grid_set(index, &draft->ledger, place, larger);
    sm_ledger_drop(&draft->ledger, old);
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
    bucket *home = edit_with_room(draft, bucket_place(&draft->map, &ball));
    const uint32_t at = place_in(home, id);
    set(home, at, (sm_found_sphere){ball, id});
    home->count += at == home->count;
}

void sm_sphere_index_remove(sm_draft *draft, uint32_t id, sm_ball ball)
{
    bucket *home =
        sm_grid_edit(&draft->map.sphere_index, &draft->ledger, bucket_place(&draft->map, &ball), 0);
    const uint32_t at = place_in(home, id);
    set(home, at, get(home, --home->count));
    set(home, home->count, (sm_found_sphere){.ball.radius = NAN});
}

/* The box, about an origin that single precision holds exactly, so that far from the map's origin
 * the differences are as good as near it. */
typedef struct {
    float origin[3], middle[3], half[3];
    float margin;
} search_box;

static floats positive(floats values)
{
    return (floats)((flags)values & (values > 0));
}

static floats gap_squared(floats at, const search_box *box, int axis)
{
    const floats away = (floats)((flags)(at - box->origin[axis] - box->middle[axis]) & INT32_MAX);
    const floats gap = positive(away - box->half[axis]);
    return gap * gap;
}

static void search_bucket(const bucket *near, const search_box *box, sm_found_spheres *found)
{
    SM_RESERVE(*found, found->count + near->count);
    for (uint32_t at = 0; at < near->count; at += LANES) {
        const quartet *four = &near->quartets[at / LANES];
        const floats range = four->radius + box->margin;
        const flags meets = gap_squared(four->x, box, 0) + gap_squared(four->y, box, 1) +
                                gap_squared(four->z, box, 2) <=
                            range * range;
        const flags bits = meets & (flags){1, 2, 4, 8};
        for (unsigned lanes = (unsigned)(bits[0] | bits[1] | bits[2] | bits[3]); lanes;
             lanes &= lanes - 1)
            found->items[found->count++] = get(near, at + (uint32_t)__builtin_ctz(lanes));
    }
}

void sm_sphere_index_find(const sm_map *map, sm_vec low, sm_vec high, double margin,
                          sm_found_spheres *found)
{
    const sm_vec origin = sm_cell_corner(sm_cell_at(low));
    const sm_vec half = sm_scale(sm_sub(high, low), 0.5);
    const sm_vec middle = sm_add(sm_sub(low, origin), half);
    /* With a hair more margin than single precision can lose. */
    const search_box box = {{(float)origin.x, (float)origin.y, (float)origin.z},
                            {(float)middle.x, (float)middle.y, (float)middle.z},
                            {(float)half.x, (float)half.y, (float)half.z},
                            (float)(margin + 1e-3)};
    const double range = map->model.horizon + margin;
    const sm_box places = sm_box_coarsen(
        sm_box_union(sm_box_around(low, range), sm_box_around(high, range)), bucket_shift(map));
    found->count = 0;
    SM_EACH_IN_BOX (place, places) {
        const bucket *near = sm_grid_get(&map->sphere_index, place);
        if (near)
            search_bucket(near, &box, found);
    }
}

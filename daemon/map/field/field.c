#include "daemon/map/field/field.h"

#include <assert.h>

#include "daemon/map/voxels/occupancy.h"

enum {
    TOUCHING = 3 /* the value of a voxel that meets a solid one at a corner */
};

struct sm_field_builder {
    const sm_kernels *kernels;
    int horizon;
    int halo;            /* the horizon in whole blocks */
    uint16_t *free_rows; /* [z with halo][y], for one column of blocks */
    uint16_t *along_z;   /* [y with halo][z][x], for one slab of blocks */
    uint16_t *along_zy;  /* [z][y][x with halo] */
    sm_field_values fresh;
    sm_field_block packed;
    sm_field_encoding encoding;
};

static ptrdiff_t padded_side(const sm_field_builder *builder)
{
    return (ptrdiff_t)(2 * builder->halo + 1) * SM_BLOCK_SIDE;
}

sm_field_builder *sm_field_builder_create(sm_map *map)
{
    const sm_model *model = &map->model;
    sm_field_builder *builder = SM_NEW(sm_field_builder);
    sm_field_coding_init(&map->field_coding, &builder->encoding, model->horizon);
    builder->kernels = map->kernels;
    builder->horizon = model->horizon;
    builder->halo = (model->horizon + SM_BLOCK_SIDE - 1) / SM_BLOCK_SIDE;
    const size_t side = (size_t)padded_side(builder);
    builder->free_rows = sm_alloc(SM_BLOCK_SIDE * side, sizeof(uint16_t));
    builder->along_z = sm_alloc(SM_BLOCK_ROWS * side, sizeof(uint16_t));
    builder->along_zy = sm_alloc(SM_BLOCK_ROWS * side, sizeof(uint16_t));
    return builder;
}

void sm_field_builder_destroy(sm_field_builder *builder)
{
    free(builder->free_rows);
    free(builder->along_z);
    free(builder->along_zy);
    free(builder);
}

static bool is_known(const sm_map *map, sm_cell place)
{
    return sm_grid_get(&map->occupancy, place);
}

static int gap_between(int low_a, int high_a, int low_b, int high_b)
{
    return sm_max_int(0, 2 * sm_max_int(low_a - high_b, low_b - high_a) - 1);
}

/* The least field value that a cube of one box can give a voxel of the other. */
static int least_value_between(sm_box a, sm_box b)
{
    const int x = gap_between(a.low.x, a.high.x, b.low.x, b.high.x);
    const int y = gap_between(a.low.y, a.high.y, b.low.y, b.high.y);
    const int z = gap_between(a.low.z, a.high.z, b.low.z, b.high.z);
    return x * x + y * y + z * z;
}

/* False only if each voxel is solid or touches one that is, so that none has more than TOUCHING.
 * Much of what a lidar sees from afar is such a comb of rays. */
static bool may_have_room(const sm_map *map, sm_cell place)
{
    const sm_voxel_block *block = sm_occupancy_block(map, place);
    assert(block);
    const uint16_t *rows = block->free.rows;
    uint16_t upright[SM_BLOCK_ROWS + 2] = {0}; /* solid, or next to that along z */
    for (ptrdiff_t z = 0; z < SM_BLOCK_SIDE; z++) {
        const uint16_t *own = rows + z * SM_BLOCK_SIDE;
        const uint16_t *below = own - (z > 0) * SM_BLOCK_SIDE;
        const uint16_t *above = own + (z < SM_BLOCK_SIDE - 1) * SM_BLOCK_SIDE;
        for (ptrdiff_t y = 0; y < SM_BLOCK_SIDE; y++)
            upright[1 + z * SM_BLOCK_SIDE + y] = (uint16_t) ~(own[y] & below[y] & above[y]);
    }
    /* Rows have neighbours along y only within their layer. */
    uint16_t inner[SM_BLOCK_SIDE + 1] = {0};
    memset(inner + 1, UINT8_MAX, (SM_BLOCK_SIDE - 1) * sizeof *inner);
    const uint16_t *before = inner;
    const uint16_t *after = inner + 1;
    uint16_t all = UINT16_MAX;
    for (ptrdiff_t z = 0; z < SM_BLOCK_SIDE; z++)
        for (ptrdiff_t y = 0; y < SM_BLOCK_SIDE; y++) {
            const uint16_t *own = &upright[1 + z * SM_BLOCK_SIDE + y];
            const uint16_t solid = own[0] | (own[-1] & before[y]) | (own[1] & after[y]);
            all &= (uint16_t)(solid | solid << 1 | solid >> 1);
        }
    return all != UINT16_MAX;
}

/* A new solid matters only to voxels whose nearest was further away, and a solid that has gone only
 * to those whose nearest it was. Either way it lies within the voxel's old clearance. */
void sm_field_find_stale(const sm_map *map, const sm_changes *occupancy_changes, sm_cell_set *stale)
{
    const int unstored = sm_field_value_for(sm_field_floor(&map->model));
    sm_cell_set found = {0};
    SM_EACH (box, occupancy_changes->boxes) {
        const sm_box places =
            sm_box_coarsen(sm_box_widen(*box, map->model.horizon), SM_BLOCK_SHIFT);
        SM_EACH_IN_BOX (place, places) {
            const sm_field_block *block = sm_field_block_at(map, place);
            const int greatest = block ? block->greatest : unstored;
            if (least_value_between(*box, sm_block_box(place)) <= greatest &&
                (block || is_known(map, place)))
                sm_cell_set_add(&found, place);
        }
    }
    SM_SORT(found.cells, sm_blocks_in_turn);
    SM_EACH (place, found.cells)
        if (unstored <= TOUCHING || sm_field_block_at(map, *place) || may_have_room(map, *place))
            sm_cell_set_add(stale, *place);
    sm_cell_set_free(&found);
}

static void clear_rows(uint16_t *rows, int count, ptrdiff_t step)
{
    for (int i = 0; i < count; i++)
        memset(rows + i * step, 0, SM_BLOCK_SIDE * sizeof *rows);
}

static void gather_column(sm_field_builder *builder, const sm_map *map, sm_cell place)
{
    static const sm_voxel_block unknown;
    for (int level = 0; level <= 2 * builder->halo; level++) {
        const sm_cell at = {place.x, place.y, place.z + level - builder->halo};
        const sm_voxel_block *block = sm_occupancy_block(map, at);
        memcpy(builder->free_rows + (ptrdiff_t)level * SM_BLOCK_ROWS,
               (block ? block : &unknown)->free.rows, sizeof unknown.free);
    }
}

/* The first pass for the slices from `first` to `last` along y, counted from the block's own first,
 * which all lie in one block. Sets the greatest value of each. */
static void sweep_slices(sm_field_builder *builder, const sm_map *map, sm_cell place, int first,
                         int last, uint16_t greatest[SM_BLOCK_SIDE])
{
    const sm_cell holder = {place.x, place.y + (first >> SM_BLOCK_SHIFT), place.z};
    const sm_voxel_block *block = sm_occupancy_block(map, holder);
    uint16_t any_free[SM_BLOCK_SIDE] = {0};
    for (int z = 0; block && z < SM_BLOCK_SIDE; z++)
        for (int y = 0; y < SM_BLOCK_SIDE; y++)
            any_free[y] |= block->free.rows[z * SM_BLOCK_SIDE + y];
    if (block)
        gather_column(builder, map, holder);
    const uint16_t *rows = builder->free_rows + (ptrdiff_t)builder->halo * SM_BLOCK_ROWS;
    for (int y = first; y <= last; y++) {
        uint16_t *out =
            builder->along_z + (ptrdiff_t)(builder->halo * SM_BLOCK_SIDE + y) * SM_BLOCK_ROWS;
        greatest[y & 15] = 0;
        if (any_free[y & 15])
            greatest[y & 15] = builder->kernels->sweep(rows + (y & 15), builder->horizon, out);
        else
            memset(out, 0, SM_BLOCK_ROWS * sizeof *out);
    }
}

/* The first two passes for one block, written `out` with rows a padded side apart. */
static void sweep_and_spread(sm_field_builder *builder, const sm_map *map, sm_cell place,
                             uint16_t *out)
{
    const ptrdiff_t side = padded_side(builder);
    if (!is_known(map, place)) {
        clear_rows(out, SM_BLOCK_ROWS, side);
        return;
    }
    uint16_t greatest[SM_BLOCK_SIDE];
    sweep_slices(builder, map, place, 0, SM_BLOCK_SIDE - 1, greatest);
    /* A slice further off than a value's own distance cannot lower it, whatever it holds. */
    int first = 0;
    int last = SM_BLOCK_SIDE - 1;
    for (int y = 0; y < SM_BLOCK_SIDE; y++) {
        const int reach = (int)sqrtf(greatest[y]) / 2;
        first = sm_min_int(first, y - reach);
        last = sm_max_int(last, y + reach);
    }
    for (int y = -1; y >= first; y -= SM_BLOCK_SIDE)
        sweep_slices(builder, map, place, sm_max_int(first, y - 15), y, greatest);
    for (int y = SM_BLOCK_SIDE; y <= last; y += SM_BLOCK_SIDE)
        sweep_slices(builder, map, place, y, sm_min_int(last, y + 15), greatest);
    const uint16_t *middle = builder->along_z + (ptrdiff_t)builder->halo * SM_BLOCK_VOXELS;
    for (ptrdiff_t y = 0; y < SM_BLOCK_SIDE; y++)
        builder->kernels->spread(middle + y * SM_BLOCK_ROWS, SM_BLOCK_SIDE, SM_BLOCK_ROWS,
                                 builder->horizon, out + y * side, side * SM_BLOCK_SIDE);
}

/* `shared` blocks along x had their first two passes made for the last block, and still serve. */
static void measure(sm_field_builder *builder, const sm_map *map, sm_cell place, int shared)
{
    const ptrdiff_t side = padded_side(builder);
    const ptrdiff_t kept = (ptrdiff_t)shared * SM_BLOCK_SIDE;
    for (uint16_t *row = builder->along_zy; kept && row < builder->along_zy + SM_BLOCK_ROWS * side;
         row += side)
        for (ptrdiff_t x = 0; x < kept; x += SM_BLOCK_SIDE)
            memcpy(row + x, row + side - kept + x, SM_BLOCK_SIDE * sizeof *row);
    uint16_t *middle = builder->along_zy + (ptrdiff_t)builder->halo * SM_BLOCK_SIDE;
    for (int dx = shared - builder->halo; dx <= builder->halo; dx++)
        sweep_and_spread(builder, map, (sm_cell){place.x + dx, place.y, place.z},
                         middle + (ptrdiff_t)dx * SM_BLOCK_SIDE);
    for (ptrdiff_t z = 0; z < SM_BLOCK_SIDE; z++)
        builder->kernels->spread(middle + z * side * SM_BLOCK_SIDE, side, 1, builder->horizon,
                                 builder->fresh.values + z * SM_BLOCK_ROWS, SM_BLOCK_SIDE);
}

static int shared_with_last(const sm_field_builder *builder, const sm_cell *places, size_t number)
{
    if (number == 0)
        return 0;
    const sm_cell step = sm_cell_sub(places[number], places[number - 1]);
    return step.y || step.z || step.x <= 0 ? 0 : sm_max_int(0, 2 * builder->halo + 1 - step.x);
}

/* Returns how many bytes of the builder's packed block must be kept. */
static size_t pack_fresh(sm_field_builder *builder, const sm_map *map, uint16_t greatest)
{
    const uint16_t *values = builder->fresh.values;
    sm_field_block *packed = &builder->packed;
    /* Comparing the values with themselves, one place on, tells whether all are alike. */
    packed->is_open = values[0] == sm_field_value_for(builder->horizon) &&
                      memcmp(values, values + 1, sizeof builder->fresh - sizeof *values) == 0;
    packed->greatest = greatest;
    sm_field_clear_tight_bricks(&builder->fresh,
                                sm_field_value_for(sm_field_brick_floor(&map->model)));
    return sm_field_pack(map->field_coding.is_coded ? &builder->encoding : NULL, &builder->fresh,
                         packed);
}

static const sm_field_block *keep(sm_draft *draft, const sm_field_block *packed, size_t size)
{
    if (!packed->is_open)
        return sm_cow_copy(&draft->pool, packed, size);
    if (!draft->map.open_field)
        draft->map.open_field = sm_cow_copy(&draft->pool, packed, size);
    return draft->map.open_field;
}

void sm_field_refresh(sm_field_builder *builder, sm_draft *draft, const sm_cell_set *stale,
                      size_t number, sm_changes *changes)
{
    sm_map *map = &draft->map;
    const sm_cell place = stale->cells.items[number];
    const sm_field_block *old = sm_field_block_at(map, place);
    for (size_t brick = 0; old && brick <= old->kept_count; brick++)
        __builtin_prefetch((const char *)old + (brick + 1) * SM_BRICK_VOXELS);
    measure(builder, map, place, shared_with_last(builder, stale->cells.items, number));
    const uint16_t greatest = builder->kernels->greatest(builder->fresh.values);
    const bool is_tight = greatest < sm_field_value_for(sm_field_floor(&map->model));
    const size_t size = is_tight ? 0 : pack_fresh(builder, map, greatest);
    const uint64_t bricks =
        sm_field_differences(&map->field_coding, old, is_tight ? NULL : &builder->packed);
    if (!bricks)
        return;
    sm_changes_add(changes, sm_bricks_bounds(bricks, place));
    SM_EXTEND(changes->bricks, changes->boxes.count);
    changes->bricks.items[sm_cell_set_find(&changes->places, place)] = bricks;
    sm_grid_set(&map->field, &draft->pool, place,
                is_tight ? NULL : keep(draft, &builder->packed, size));
    if (old != map->open_field)
        sm_cow_drop(&draft->pool, old);
}

bool sm_field_has_changed(const sm_changes *changes, sm_box box)
{
    const sm_box places = sm_box_coarsen(box, SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const uint32_t number = sm_cell_set_find(&changes->places, place);
        if (number < changes->bricks.count &&
            changes->bricks.items[number] & sm_bricks_in(sm_box_overlap(box, sm_block_box(place))))
            return true;
    }
    return false;
}

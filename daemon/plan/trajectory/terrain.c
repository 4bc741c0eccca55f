#include "daemon/plan/trajectory/terrain.h"

static void fill(const sm_map *map, sm_terrain_patch *patch, sm_cell middle)
{
    const sm_cell low = sm_cell_sub(middle, (sm_cell){1, 1, 1});
    const sm_cell first = sm_block_of(low);
    const void *blocks[8];
    sm_grid_get_eight(&map->field, first, blocks);
    float *next = patch->clearances;
    for (int z = low.z; z < low.z + 3; z++)
        for (int y = low.y; y < low.y + 3; y++)
            for (int x = low.x; x < low.x + 3; x++) {
                const sm_cell step = sm_cell_sub(sm_block_of((sm_cell){x, y, z}), first);
                const sm_field_block *block = blocks[step.x + 2 * step.y + 4 * step.z];
                *next++ = block ? (float)sm_field_read(&map->field_coding, block,
                                                       sm_field_address((sm_cell){x, y, z}))
                                : 0;
            }
    const float half_voxel = (float)map->model.settings.resolution / 2;
    for (size_t i = 0; i < SM_COUNT(patch->clearances); i++)
        patch->clearances[i] = half_voxel * sqrtf(patch->clearances[i]);
    patch->middle = middle;
    patch->is_filled = true;
}

/* Gives the point's offset from its voxel's centre. */
static sm_vec visit(const sm_map *map, sm_terrain_patch *patch, sm_vec point)
{
    sm_vec at = sm_scale(point, 1 / map->model.settings.resolution);
    if (!sm_is_on_grid(at))
        at = (sm_vec){SM_MAX_VOXEL, SM_MAX_VOXEL, SM_MAX_VOXEL};
    const sm_cell middle = sm_cell_at(at);
    if (!patch->is_filled || !sm_cell_equal(middle, patch->middle))
        fill(map, patch, middle);
    return sm_sub(at, sm_cell_centre(middle));
}

/* A quadratic B-spline over three voxels, with its two derivatives. */
typedef struct {
    double value, slope, bend;
} blend;

static inline blend blend_of(double behind, double own, double ahead, double offset)
{
    const double bend = 2 * own - behind - ahead;
    const double slope = (ahead - behind) / 2;
    return (blend){own + slope * offset - bend * (0.125 + offset * offset / 2),
                   slope - bend * offset, bend};
}

/* Along x, then y, then z. */
static inline sm_terrain interpolate(const sm_map *map, const sm_terrain_patch *patch,
                                     sm_vec offset)
{
    blend planes[3];
    blend across[3]; /* the derivatives along x, in each plane */
    for (int z = 0; z < 3; z++) {
        blend rows[3];
        for (int y = 0; y < 3; y++) {
            const float *row = &patch->clearances[9 * z + 3 * y];
            rows[y] = blend_of(row[0], row[1], row[2], offset.x);
        }
        planes[z] = blend_of(rows[0].value, rows[1].value, rows[2].value, offset.y);
        across[z].slope = blend_of(rows[0].slope, rows[1].slope, rows[2].slope, offset.y).value;
        across[z].bend = blend_of(rows[0].bend, rows[1].bend, rows[2].bend, offset.y).value;
    }
    const blend all = blend_of(planes[0].value, planes[1].value, planes[2].value, offset.z);
    const sm_vec slope = {
        blend_of(across[0].slope, across[1].slope, across[2].slope, offset.z).value,
        blend_of(planes[0].slope, planes[1].slope, planes[2].slope, offset.z).value, all.slope};
    const sm_vec bend = {
        sm_excess(blend_of(across[0].bend, across[1].bend, across[2].bend, offset.z).value),
        sm_excess(blend_of(planes[0].bend, planes[1].bend, planes[2].bend, offset.z).value),
        sm_excess(all.bend)};
    const double per_metre = 1 / map->model.settings.resolution;
    return (sm_terrain){all.value, sm_scale(slope, per_metre),
                        sm_scale(bend, sm_square(per_metre))};
}

double sm_terrain_clearance(const sm_map *map, sm_terrain_patch *patch, sm_vec point)
{
    return interpolate(map, patch, visit(map, patch, point)).clearance;
}

sm_terrain sm_terrain_at(const sm_map *map, sm_terrain_patch *patch, sm_vec point)
{
    return interpolate(map, patch, visit(map, patch, point));
}

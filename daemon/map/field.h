/* The clearance of every voxel centre: exact, up to the model's horizon. */
#pragma once

#include "daemon/kernels/kernels.h"
#include "daemon/map/changes.h"
#include "daemon/map/map.h"

/* Values are squared distances in half voxels, in the order of sm_block_slot. */
typedef struct {
    uint16_t values[SM_BLOCK_VOXELS];
    uint16_t greatest;
    bool is_open; /* every voxel lies beyond the horizon from all walls */
} sm_field_block;

static inline double sm_field_clearance(uint16_t value)
{
    return 0.5 * sqrt(value);
}

/* The least value that means at least this clearance. */
static inline uint16_t sm_field_value_for(double clearance)
{
    return (uint16_t)ceil(4 * sm_square(clearance));
}

/* A block whose every voxel is tighter than this is not stored, and reads as 0: no path comes near
 * it, and 0 is still a lower bound. */
static inline double sm_field_floor(const sm_model *model)
{
    return sm_max(0.5, model->costs.r_min - 1);
}

static inline const sm_field_block *sm_field_block_at(const sm_map *map, sm_cell place)
{
    return sm_grid_get(&map->field, place);
}

static inline uint16_t sm_field_value_at(const sm_map *map, sm_cell voxel)
{
    const sm_field_block *block = sm_field_block_at(map, sm_block_of(voxel));
    return block ? block->values[sm_block_slot(voxel)] : 0;
}

/* Working memory for one thread. */
typedef struct sm_field_builder sm_field_builder;

sm_field_builder *sm_field_builder_create(const sm_model *model, const sm_kernels *kernels);
void sm_field_builder_destroy(sm_field_builder *builder);

/* Adds to `stale` the blocks whose clearance these changes of occupancy can have altered. */
void sm_field_find_stale(const sm_map *map, const sm_changes *occupancy_changes,
                         sm_cell_set *stale);

/* Measures one block, even one too tight to store. The builder owns the result until its next use.
 */
const sm_field_block *sm_field_measure(sm_field_builder *builder, const sm_map *map, sm_cell place,
                                       bool without_zones);

/* Measures one block afresh, and adds what differs to `changes`. */
void sm_field_refresh(sm_field_builder *builder, sm_draft *draft, sm_cell place,
                      sm_changes *changes);

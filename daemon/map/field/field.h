/* The clearance of every voxel centre: exact, up to the model's horizon. */
#pragma once

#include "daemon/map/records/changes.h"
#include "daemon/map/records/map.h"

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

/* So does a brick whose every voxel is tighter than this. A sample reads voxels up to 2.9 away, so
 * none that keeps r_min meets such a brick. Along rough walls they are one in seven. */
static inline double sm_field_brick_floor(const sm_model *model)
{
    return sm_excess(model->costs.r_min - 2.9);
}

static inline const sm_field_block *sm_field_block_at(const sm_map *map, sm_cell place)
{
    return sm_grid_get(&map->field, place);
}

static inline uint16_t sm_field_value_at(const sm_map *map, sm_cell voxel)
{
    const sm_field_block *block = sm_field_block_at(map, sm_block_of(voxel));
    return block ? sm_field_read(&map->field_coding, block, sm_field_address(voxel)) : 0;
}

/* Working memory for one thread. */
typedef struct sm_field_builder sm_field_builder;

/* Sets the map's coding of the field. */
sm_field_builder *sm_field_builder_create(sm_map *map);
void sm_field_builder_destroy(sm_field_builder *builder);

/* Fills `stale` with the blocks whose clearance these changes of occupancy can have altered, in the
 * order in which they are quickest to refresh. */
void sm_field_find_stale(const sm_map *map, const sm_changes *occupancy_changes,
                         sm_cell_set *stale);

/* Measures the stale block with this number afresh, and adds what differs to `changes`. Take them
 * all in turn, with no change of occupancy between: each shares work with the last. */
void sm_field_refresh(sm_field_builder *builder, sm_draft *draft, const sm_cell_set *stale,
                      size_t number, sm_changes *changes);

/* By what refreshing noted in `changes`. False only if no voxel of the box has another clearance.
 */
bool sm_field_has_changed(const sm_changes *changes, sm_box box);

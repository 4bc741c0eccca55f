/* For each frontier, how much unknown space is in sight of it, and the spheres that see it. An
 * update drops the vistas that a change is in range of, and tidying makes them again. */
#pragma once

#include "common/base/heap.h"
#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/spheres/spheres.h"
#include "daemon/map/voxels/borders.h"

enum {
    SM_MAX_VIEW_RANGE = 400, /* voxels */
    SM_GAIN_RAYS = 64,
};

typedef struct {
    double gain;        /* a volume */
    sm_cell voxel;      /* that it is for */
    bool has_only_gain; /* a change in range has missed its rays */
    /* Nearest first: one for each group of spheres that edges join within the range. Which of them
     * can be reached depends on the rest of the map. */
    uint32_t viewpoint_count;
    uint32_t viewpoints[];
} sm_vista;

/* In metres. The vistas that a map keeps are for this range, and its own r_min. */
static inline double sm_usual_view_range(const sm_model *model)
{
    return sm_min(15, SM_MAX_VIEW_RANGE * model->settings.resolution);
}

/* The one that is kept for the middle of this block's frontier voxels, or NULL. */
static inline const sm_vista *sm_vista_kept(const sm_map *map, const sm_border_block *block)
{
    const sm_vista *kept = sm_grid_get(&map->vistas, sm_block_of(block->middle));
    return kept && !kept->has_only_gain ? kept : NULL;
}

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    sm_found_spheres near;
    sm_id_set in_range, grouped;
    sm_heap queue;
    sm_cell strides[SM_GAIN_RAYS];
    sm_vista *found;
} sm_vista_finder;

/* Works one out. The finder owns it until its next use. */
const sm_vista *sm_vista_find(sm_vista_finder *finder, const sm_map *map, sm_cell voxel,
                              double r_min, double range);

/* Several times quicker, but for this version of the map only, and its own r_min: each group is a
 * component, and the viewpoints end with that of `component`, which may be SM_NONE. */
const sm_vista *sm_vista_find_for(sm_vista_finder *finder, const sm_map *map, sm_cell voxel,
                                  double range, uint32_t component);
void sm_vista_finder_free(sm_vista_finder *finder);

typedef struct sm_vista_keeper sm_vista_keeper;

sm_vista_keeper *sm_vista_keeper_create(void);
void sm_vista_keeper_destroy(sm_vista_keeper *keeper);

void sm_vistas_outdate(sm_vista_keeper *keeper, sm_draft *draft, const sm_changes *states,
                       const sm_graph_changes *graph);

/* Makes a few that are missing. False if it had nowhere left to look. */
bool sm_vistas_tidy(sm_vista_keeper *keeper, sm_draft *draft);

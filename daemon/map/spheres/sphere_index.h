/* Finds spheres by place. */
#pragma once

#include "daemon/map/records/map.h"

typedef struct {
    sm_ball ball;
    uint32_t id;
} sm_found_sphere;

typedef SM_ARRAY(sm_found_sphere) sm_found_spheres;

/* `put` adds the sphere, or updates its radius. */
void sm_sphere_index_put(sm_draft *draft, uint32_t id, sm_ball ball);
void sm_sphere_index_remove(sm_draft *draft, uint32_t id, sm_ball ball);

/* Replaces `found` with the spheres whose surface comes within `margin` of the box between two
 * corners, which may be one point. */
void sm_sphere_index_find(const sm_map *map, sm_vec low, sm_vec high, double margin,
                          sm_found_spheres *found);

/* The same for one point and no margin, and quicker. */
void sm_sphere_index_find_holding(const sm_map *map, sm_vec point, sm_found_spheres *found);

/* That reads 2 x 2 x 2 cells of the index, from this one. `prefetch` starts to fetch their spheres.
 */
sm_cell sm_sphere_index_first_bucket(const sm_map *map, sm_cell voxel);
void sm_sphere_index_prefetch(const sm_map *map, sm_vec point);

static inline void sm_sphere_index_find_at_box(const sm_map *map, sm_box box, double margin,
                                               sm_found_spheres *found)
{
    sm_sphere_index_find(map, sm_cell_corner(box.low),
                         sm_cell_corner(sm_cell_add(box.high, (sm_cell){1, 1, 1})), margin, found);
}

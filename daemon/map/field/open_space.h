/* Far from every wall no way is better than another, and the fewest spheres will do. There they
 * stand on the sites of a body-centred cubic lattice, which covers space with less overlap than any
 * other: a third of the spheres that the widest-first rule would place, with a third of the edges
 * each. Paths along so few directions zigzag, and plan/bent_line.h straightens them.
 *
 * Sites would leave pockets along the walls, each in need of small spheres. So one layer of wide
 * spheres stands in the shell: the last voxel short of the horizon, from where they reach furthest
 * into the pockets. */
#pragma once

#include "daemon/map/field/field.h"

/* Sites lie at multiples of this, all even or all odd. No point is further from one than the core
 * of the widest sphere reaches. */
static inline int sm_open_step(const sm_model *model)
{
    const double core = sm_leeway(&model->costs, model->horizon) - SM_HALF_DIAGONAL;
    return sm_max_int(1, (int)(core * 2 / sqrt(5)));
}

static inline double sm_shell_clearance(const sm_model *model)
{
    return model->horizon - 1;
}

/* Whether the block reaches the shell, and touches the middle one of 3 x 3 level blocks that are
 * wholly open. */
bool sm_is_wide_open(const sm_map *map, sm_cell place);

/* Whether the voxel is a site, is beyond the horizon from all walls, and has its block wide open.
 */
bool sm_is_open_site(const sm_map *map, sm_cell voxel);

/* The first is for a block that is wide open. The second asks whether it is. */
void sm_mark_shell(const sm_map *map, const sm_field_block *block, sm_block_bits *shell);
bool sm_is_in_shell(const sm_map *map, sm_cell voxel);

#include "daemon/map/field/open_space.h"

static bool is_open(const sm_map *map, sm_cell place)
{
    return sm_field_block_at(map, place) == map->open_field;
}

/* One open block, as between two buildings, is too little: sites would only roughen the graph. */
static bool is_amid_open(const sm_map *map, sm_cell place)
{
    const sm_box level = {{-1, -1, 0}, {1, 1, 0}};
    if (!is_open(map, place))
        return false;
    SM_EACH_IN_BOX (offset, level)
        if (!is_open(map, sm_cell_add(place, offset)))
            return false;
    return true;
}

bool sm_is_wide_open(const sm_map *map, sm_cell place)
{
    const sm_field_block *own = map->open_field ? sm_field_block_at(map, place) : NULL;
    if (!own || own->greatest < sm_field_value_for(sm_shell_clearance(&map->model)))
        return false;
    if (is_amid_open(map, place))
        return true;
    SM_EACH_IN_BOX (offset, SM_NEIGHBOURHOOD)
        if (is_amid_open(map, sm_cell_add(place, offset)))
            return true;
    return false;
}

bool sm_is_open_site(const sm_map *map, sm_cell voxel)
{
    const int step = sm_open_step(&map->model);
    return voxel.x % step == 0 && (voxel.y - voxel.x) % (2 * step) == 0 &&
           (voxel.z - voxel.x) % (2 * step) == 0 &&
           sm_field_value_at(map, voxel) == sm_field_value_for(map->model.horizon) &&
           sm_is_wide_open(map, sm_block_of(voxel));
}

void sm_mark_shell(const sm_map *map, const sm_field_block *block, sm_block_bits *shell)
{
    sm_block_bits beyond;
    sm_field_mark_at_least(&map->field_coding, block,
                           sm_field_value_for(sm_shell_clearance(&map->model)), shell);
    sm_field_mark_at_least(&map->field_coding, block, sm_field_value_for(map->model.horizon),
                           &beyond);
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        shell->rows[row] &= (uint16_t)~beyond.rows[row];
}

bool sm_is_in_shell(const sm_map *map, sm_cell voxel)
{
    const double clearance = sm_field_clearance(sm_field_value_at(map, voxel));
    return clearance >= sm_shell_clearance(&map->model) && clearance < map->model.horizon &&
           sm_is_wide_open(map, sm_block_of(voxel));
}

#include "daemon/plan/trajectory/contacts.h"

#include "daemon/map/voxels/occupancy.h"

/* How far the point may move before the cubes are gathered again. */
#define SLACK 0.25

static void gather_row(sm_contacts *contacts, const sm_voxel_block *block, sm_cell first,
                       double half_width)
{
    const sm_cell own = sm_cell_at(contacts->centre);
    const int low = sm_max_int(0, sm_floor(contacts->centre.x - half_width) - first.x);
    const int high =
        sm_min_int(SM_BLOCK_SIDE - 1, sm_floor(contacts->centre.x + half_width) - first.x);
    if (low > high)
        return;
    const unsigned free_bits = block ? block->free.rows[sm_block_row(first.y, first.z)] : 0;
    for (unsigned solid = sm_row_span(low, high) & ~free_bits;
         solid && contacts->count < SM_MAX_CONTACTS; solid &= solid - 1) {
        int8_t *offset = contacts->offsets[contacts->count++];
        offset[0] = (int8_t)(first.x + __builtin_ctz(solid) - own.x);
        offset[1] = (int8_t)(first.y - own.y);
        offset[2] = (int8_t)(first.z - own.z);
    }
}

static void gather(const sm_map *map, sm_contacts *contacts, sm_vec centre, double radius)
{
    contacts->is_filled = true;
    contacts->centre = centre;
    contacts->count = 0;
    const sm_box ball = sm_box_around(centre, radius);
    const sm_box places = sm_box_coarsen(ball, SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const sm_voxel_block *block = sm_occupancy_block(map, place);
        sm_box rows = sm_box_overlap(ball, sm_block_box(place));
        rows.low.x = rows.high.x = sm_block_box(place).low.x;
        SM_EACH_IN_BOX (first, rows) {
            const double left = sm_square(radius) -
                                sm_square(sm_axis_gap(centre.y, first.y, first.y)) -
                                sm_square(sm_axis_gap(centre.z, first.z, first.z));
            if (left > 0)
                gather_row(contacts, block, first, sqrt(left));
        }
    }
}

/* From the unit span at `low`. */
static double beyond(double at, double low)
{
    return at - sm_max(low, sm_min(low + 1, at));
}

sm_pressure sm_contacts_press(const sm_map *map, sm_contacts *contacts, sm_vec centre,
                              double radius)
{
    sm_pressure sum = {0};
    if (!sm_is_on_grid(centre))
        return (sm_pressure){.value = SM_MAX_CONTACTS * sm_square(radius)};
    if (!contacts->is_filled || sm_distance_squared(centre, contacts->centre) > sm_square(SLACK))
        gather(map, contacts, centre, radius + SLACK);
    const sm_vec at = sm_sub(centre, sm_cell_corner(sm_cell_at(contacts->centre)));
    for (int i = 0; i < contacts->count; i++) {
        const int8_t *cube = contacts->offsets[i];
        const sm_vec away = {beyond(at.x, cube[0]), beyond(at.y, cube[1]), beyond(at.z, cube[2])};
        if (sm_dot(away, away) >= sm_square(radius))
            continue;
        const double depth = radius - sm_norm(away);
        const sm_vec normal = sm_scale(away, 1 / (sm_norm(away) + 1e-12));
        const sm_stiffness own = sm_stiffness_about(normal, 1, 0);
        sum.value += sm_square(depth);
        sum.slope = sm_sub(sum.slope, sm_scale(normal, 2 * depth));
        sm_stiffness_add(&sum.stiffness, &own, 2);
    }
    return sum;
}

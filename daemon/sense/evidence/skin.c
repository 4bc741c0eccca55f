#include "daemon/sense/evidence/skin.h"

#include "daemon/sense/bits.h"

/* A robot that keeps a voxel to spare from the true wall may have this much of one inside it. */
#define DEEPEST 0.75

/* `mean` is of the voxel's returns, from its middle. */
static bool leans_on_wall(const sm_sensed *sensed, sm_cell voxel, sm_vec mean, sm_vec outward,
                          double noise)
{
    for (const sm_cell *face = sm_faces; face < sm_faces + SM_COUNT(sm_faces); face++)
        if (sm_dot(sm_cell_corner(*face), outward) > 0 &&
            sm_dot(sm_cell_corner(*face), mean) > 0.5 - noise &&
            sm_sensed_state(sensed, sm_cell_add(voxel, *face)) == SM_OCCUPIED &&
            sm_sensed_state(sensed, sm_cell_sub(voxel, *face)) == SM_FREE)
            return true;
    return false;
}

void sm_skin_yield(sm_sensed *sensed, sm_sightings *seen, sm_vec centre, double radius,
                   double noise)
{
    sm_voxel_finder finder = {.sensed = sensed};
    const sm_box near = sm_box_around(centre, radius);
    SM_EACH_IN_BOX (voxel, near) {
        const double gap = sqrt(sm_box_distance_squared((sm_box){voxel, voxel}, centre));
        if (gap >= radius || gap < radius - DEEPEST ||
            sm_finder_state(&finder, voxel) != SM_OCCUPIED)
            continue;
        const int slot = sm_block_slot(voxel);
        const sm_spot *spot = sm_sensed_find_spot(sensed, finder.number, slot);
        if (!spot || !spot->returns)
            continue;
        const sm_vec mean = sm_sub(sm_spot_place(spot->mean), (sm_vec){0.5, 0.5, 0.5});
        if (!sm_block_slot_bit(&sm_sensed_recall(sensed, finder.number)->skin, slot) &&
            !leans_on_wall(sensed, voxel, mean, sm_sub(sm_cell_centre(voxel), centre), noise))
            continue;
        sm_sensed_set(sensed, finder.number, slot, SM_FREE);
        sm_bits_put(&sm_sightings_edit(seen, finder.number)->gone, slot, true);
    }
}

#include "daemon/sense/evidence/shadows.h"

#include "daemon/sense/bits.h"

enum {
    LIFETIME = 4, /* scans */
    /* The last few, among which the same voxel's is looked for: a voxel's rays come together. */
    RECENT = 16,
    ON_ROCK = 6, /* of the 125 voxels within two of one */
};

/* Metres: what is left of a person of whom a lidar shows a little. */
#define LENGTH 1.5

/* As a sine. A ray this near the highest or lowest of its scan is at the edge. */
#define EDGE 0.02

void sm_shadows_cast(sm_shadows *shadows, const sm_rays *rays, const sm_beam *beam)
{
    const double sine = sm_dot(sm_quad_vec(beam->direction), rays->up);
    const double margin = sm_max(EDGE, 0.5 / beam->length);
    const int edge = (sine > rays->highest - margin) - (sine < rays->lowest + margin);
    const sm_shadow shadow = {sm_rays_voxel(rays, beam->end), rays->up.z < 0 ? -edge : edge,
                              LIFETIME};
    if (!edge)
        return;
    for (size_t i = shadows->cast.count; i > 0 && i + RECENT > shadows->cast.count; i--)
        if (sm_cell_equal(shadows->cast.items[i - 1].from, shadow.from)) {
            shadows->cast.items[i - 1] = shadow;
            return;
        }
    SM_PUSH(shadows->cast, shadow);
}

static bool is_rock(sm_voxel_finder *finder, sm_cell voxel)
{
    if (sm_finder_state(finder, voxel) != SM_OCCUPIED)
        return false;
    const sm_spot *spot = sm_sensed_find_spot(finder->sensed, finder->number, sm_block_slot(voxel));
    return !spot || !spot->is_newcomer;
}

/* Noise on a corner of rock looks like a newcomer, since there is free space behind it. */
static bool is_on_rock(sm_voxel_finder *finder, sm_cell voxel)
{
    int touched = 0;
    const sm_box near = sm_box_widen((sm_box){voxel, voxel}, 2);
    SM_EACH_IN_BOX (other, near)
        touched += is_rock(finder, other);
    return touched >= ON_ROCK;
}

static void lay(const sm_shadow *shadow, const sm_sightings *seen, sm_sensed *sensed,
                sm_voxels *voxels)
{
    sm_voxel_finder finder = {.sensed = sensed};
    sm_cell voxel = shadow->from;
    if (is_on_rock(&finder, voxel))
        return;
    for (int step = 0; step < (int)(LENGTH / sensed->voxels.resolution); step++) {
        voxel.z += shadow->way;
        /* Nobody stands through a floor, into the passage below. */
        if (is_rock(&finder, voxel) && is_on_rock(&finder, voxel))
            return;
        if (sm_finder_state(&finder, voxel) != SM_FREE)
            continue;
        const sm_sighting *sighting = sm_sightings_find(seen, finder.number);
        if (!sighting || !sm_block_bit(&sighting->passed, voxel))
            sm_bits_put(&sm_voxels_edit(voxels, sm_block_of(voxel))->occupied, sm_block_slot(voxel),
                        true);
    }
}

static void note_blocks(const sm_voxels *voxels, sm_sensed *sensed)
{
    SM_EACH (place, voxels->places.cells)
        sm_id_set_add(&sensed->changed, sm_cell_set_find(&sensed->voxels.places, *place));
}

void sm_shadows_settle(sm_shadows *shadows, const sm_sightings *seen, sm_sensed *sensed)
{
    note_blocks(&shadows->voxels, sensed);
    sm_voxels_free(&shadows->voxels);
    size_t kept = 0;
    SM_EACH (shadow, shadows->cast)
        if (shadow->scans_left-- > 0) {
            lay(shadow, seen, sensed, &shadows->voxels);
            shadows->cast.items[kept++] = *shadow;
        }
    shadows->cast.count = kept;
    note_blocks(&shadows->voxels, sensed);
    sensed->has_new_obstacle |= shadows->voxels.blocks.count > 0;
}

void sm_shadows_overlay(const sm_shadows *shadows, sm_cell place, sm_voxel_block *block)
{
    const sm_voxel_block *shaded = sm_voxels_block(&shadows->voxels, place);
    if (!shaded)
        return;
    sm_bits_add(&block->occupied, &shaded->occupied);
    sm_bits_remove(&block->free, &shaded->occupied);
}

void sm_shadows_clear(sm_shadows *shadows, sm_sensed *sensed)
{
    note_blocks(&shadows->voxels, sensed);
    sm_shadows_free(shadows);
}

void sm_shadows_free(sm_shadows *shadows)
{
    SM_FREE(shadows->cast);
    sm_voxels_free(&shadows->voxels);
}

#include "daemon/map/zone.h"

static sm_band band_of(const sm_zone *zone)
{
    return (sm_band){zone->pose.position.z + zone->band.floor,
                     zone->pose.position.z + zone->band.ceiling};
}

sm_band sm_zones_band(const sm_zone *zones, size_t count)
{
    sm_band band = SM_ANY_HEIGHT;
    for (size_t i = 0; i < count; i++)
        if (zones[i].shape == SM_ZONE_BAND)
            band = (sm_band){sm_max(band.floor, band_of(&zones[i]).floor),
                             sm_min(band.ceiling, band_of(&zones[i]).ceiling)};
    return band;
}

void sm_band_mask(sm_band band, sm_cell place, sm_block_bits *bits)
{
    for (int z = 0; z < SM_BLOCK_SIDE; z++)
        if (!sm_band_holds(band, place.z * SM_BLOCK_SIDE + z + 0.5))
            memset(&bits->rows[z * SM_BLOCK_SIDE], 0, SM_BLOCK_SIDE * sizeof(uint16_t));
}

static sm_vec beyond(sm_vec point, sm_vec half)
{
    return (sm_vec){sm_max(0, fabs(point.x) - half.x), sm_max(0, fabs(point.y) - half.y),
                    sm_max(0, fabs(point.z) - half.z)};
}

/* From the zone to a box with these half sides along the zone's own axes. */
static double distance_to(const sm_zone *zone, sm_vec centre, sm_vec half)
{
    const sm_vec near = beyond(sm_pose_undo(&zone->pose, centre), half);
    if (zone->shape == SM_ZONE_BOX)
        return sm_norm(beyond(near, zone->half));
    if (zone->shape == SM_ZONE_SPHERE)
        return sm_max(0, sm_norm(near) - zone->half.x);
    return sm_norm(
        beyond((sm_vec){sqrt(sm_square(near.x) + sm_square(near.y)), 0, near.z}, zone->half));
}

/* A cube that only shares a face with the zone does not touch it. */
static sm_vec cube_as_seen_by(const sm_zone *zone, double side)
{
    const double half = side / 2 - 1e-6;
    return sm_turned_half_sides(sm_rotation_inverse(zone->pose.rotation),
                                (sm_vec){half, half, half});
}

bool sm_zone_meets_block(const sm_zone *zone, sm_cell place)
{
    const sm_vec middle = sm_block_middle(place);
    return zone->shape != SM_ZONE_BAND &&
           distance_to(zone, middle, cube_as_seen_by(zone, SM_BLOCK_SIDE + 1)) == 0;
}

void sm_zone_bar(const sm_zone *zone, sm_cell place, sm_block_bits *free_bits,
                 sm_block_bits *barred)
{
    if (!sm_zone_meets_block(zone, place))
        return;
    const sm_vec cube = cube_as_seen_by(zone, 1);
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        for (unsigned bits = free_bits->rows[row]; bits; bits &= bits - 1) {
            const int x = __builtin_ctz(bits);
            if (distance_to(zone, sm_cell_centre(sm_block_voxel(place, row << 4 | x)), cube) == 0)
                barred->rows[row] |= (uint16_t)(1U << x);
        }
        free_bits->rows[row] &= (uint16_t)~barred->rows[row];
    }
}

const sm_zone *sm_zones_excluding(const sm_zone *zones, size_t count, double z)
{
    for (size_t i = 0; i < count; i++)
        if (zones[i].shape == SM_ZONE_BAND && !sm_band_holds(band_of(&zones[i]), z))
            return &zones[i];
    return NULL;
}

const sm_zone *sm_zones_limiting(const sm_zone *zones, size_t count, sm_vec point, double clearance)
{
    /* The voxels that a zone touches stand out from it by up to a diagonal, or two if it is turned.
     */
    double nearest = clearance + 2 * sqrt(3);
    const sm_zone *found = NULL;
    for (size_t i = 0; i < count; i++) {
        const double distance = distance_to(&zones[i], point, (sm_vec){0, 0, 0});
        if (zones[i].shape != SM_ZONE_BAND && distance <= nearest) {
            nearest = distance;
            found = &zones[i];
        }
    }
    return found;
}

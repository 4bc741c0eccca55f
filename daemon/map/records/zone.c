#include "daemon/map/records/zone.h"

#include <assert.h>
#include <float.h>

/* A cube that only shares a face with a zone does not touch it. */
#define HALF_CUBE (0.5 - 1e-6)

enum {
    MAX_PROJECTIONS = 200
};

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

/* The half sides of a box along the zone's own axes that holds a cube. */
static sm_vec cube_as_seen_by(const sm_zone *zone, double side)
{
    const double half = side * HALF_CUBE;
    return sm_turned_half_sides(sm_rotation_inverse(zone->pose.rotation),
                                (sm_vec){half, half, half});
}

static sm_vec clamp(sm_vec point, sm_vec half)
{
    return (sm_vec){sm_max(-half.x, sm_min(point.x, half.x)),
                    sm_max(-half.y, sm_min(point.y, half.y)),
                    sm_max(-half.z, sm_min(point.z, half.z))};
}

static sm_vec nearest_in_zone(const sm_zone *zone, sm_vec point)
{
    const sm_vec local = sm_pose_undo(&zone->pose, point);
    sm_vec near = clamp(local, zone->half);
    if (zone->shape == SM_ZONE_SPHERE) {
        near = sm_scale(local, sm_min(1, zone->half.x / (sm_norm(local) + DBL_MIN)));
    } else if (zone->shape == SM_ZONE_CYLINDER) {
        const double share = sm_min(1, zone->half.x / (hypot(local.x, local.y) + DBL_MIN));
        near = (sm_vec){share * local.x, share * local.y, near.z};
    }
    return sm_pose_apply(&zone->pose, near);
}

/* Goes to and fro between the nearest points of the two. A zone is convex, so it lies behind the
 * plane through its point, and if all the cube lies before that they are apart. In doubt they
 * touch. */
static bool touches_cube(const sm_zone *zone, sm_vec centre)
{
    sm_vec in_cube = centre;
    for (int i = 0; i < MAX_PROJECTIONS; i++) {
        const sm_vec in_zone = nearest_in_zone(zone, in_cube);
        const sm_vec out = sm_sub(in_cube, in_zone);
        const sm_vec offset = sm_sub(in_zone, centre);
        if (sm_extent(offset) <= HALF_CUBE || sm_extent(out) < 1e-5)
            return true;
        if (-sm_dot(out, offset) > HALF_CUBE * (fabs(out.x) + fabs(out.y) + fabs(out.z)))
            return false;
        in_cube = sm_add(centre, clamp(offset, (sm_vec){HALF_CUBE, HALF_CUBE, HALF_CUBE}));
    }
    return true;
}

sm_box sm_zone_blocks(const sm_zone *zone)
{
    assert(zone->shape != SM_ZONE_BAND);
    const double radius = zone->half.x;
    const sm_vec own =
        zone->shape == SM_ZONE_BOX
            ? zone->half
            : (sm_vec){radius, radius, zone->shape == SM_ZONE_SPHERE ? radius : zone->half.z};
    const sm_vec half = sm_add(sm_turned_half_sides(zone->pose.rotation, own), (sm_vec){1, 1, 1});
    const sm_vec grid = {SM_MAX_VOXEL, SM_MAX_VOXEL, SM_MAX_VOXEL};
    /* An endless zone's half sides may be NaN once it is turned. */
    const bool is_finite = sm_vec_is_finite(half);
    const sm_vec low = is_finite ? sm_sub(zone->pose.position, half) : sm_scale(grid, -1);
    const sm_vec high = is_finite ? sm_add(zone->pose.position, half) : grid;
    return sm_box_coarsen((sm_box){sm_cell_at(clamp(low, grid)), sm_cell_at(clamp(high, grid))},
                          SM_BLOCK_SHIFT);
}

bool sm_zone_meets_block(const sm_zone *zone, sm_cell place)
{
    const sm_vec middle = sm_block_middle(place);
    return zone->shape != SM_ZONE_BAND &&
           distance_to(zone, middle, cube_as_seen_by(zone, SM_BLOCK_SIDE + 1)) == 0;
}

/* Less a turn that changes nothing, since the test of a turned zone errs towards touching. */
static sm_zone straightened(sm_zone zone)
{
    const sm_quaternion q = zone.pose.rotation;
    if (zone.shape == SM_ZONE_SPHERE || (zone.shape == SM_ZONE_CYLINDER && q.x == 0 && q.y == 0))
        zone.pose.rotation = SM_IDENTITY.rotation;
    return zone;
}

void sm_zone_bar(const sm_zone *given, sm_cell place, sm_block_bits *free_bits,
                 sm_block_bits *barred)
{
    const sm_zone straight = straightened(*given);
    const sm_zone *zone = &straight;
    if (!sm_zone_meets_block(zone, place))
        return;
    const sm_vec cube = cube_as_seen_by(zone, 1);
    const bool is_turned = sm_extent(cube) > 0.5;
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        for (unsigned bits = free_bits->rows[row]; bits; bits &= bits - 1) {
            const int x = __builtin_ctz(bits);
            const sm_vec centre = sm_cell_centre(sm_block_voxel(place, row << 4 | x));
            if (distance_to(zone, centre, cube) == 0 && (!is_turned || touches_cube(zone, centre)))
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
    /* The voxels that a zone touches stand out from it by up to a diagonal. */
    double nearest = clearance + sqrt(3) + 0.1;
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

#include "daemon/sense/evidence/absence.h"

#include "daemon/sense/bits.h"

enum {
    /* The doubt that one scan can raise, however many rays it has: the rays of a ring all pass a
     * cable on the same side, so they are one witness. */
    SCAN = 8,
    /* The doubt at which a voxel is gone. */
    BROAD_IS_GONE = 2 * SCAN,
    THIN_IS_GONE = 6 * SCAN,
    /* What has come back is thin or porous for certain, and gets this much more each time. */
    COMEBACK = 8 * SCAN,
    MOST_COMEBACKS = 3,
    /* Of its 26, a voxel in a wall has this many occupied neighbours. */
    NEIGHBOURS_IN_WALL = 8,
    RIM = 2, /* voxels */
};

/* Metres. A ray that passes this far from the spot raises half the doubt that it could. */
#define THIN_WIDTH 0.02
#define BROAD_WIDTH 0.07

/* Metres. Nearer than this even a coarse lidar's rings close in on a cable, and a scan that misses
 * it counts for more. It must: what the robot passes closely is in view for only a few scans. */
#define CLOSE_LOOK 1.2
#define MOST_WEIGHT 3.0

static int limit_of(const sm_spot *spot)
{
    if (!spot->returns)
        return spot->is_broad ? THIN_IS_GONE : THIN_IS_GONE + 2 * COMEBACK;
    return spot->is_broad || spot->is_rim ? BROAD_IS_GONE
                                          : THIN_IS_GONE + spot->comebacks * COMEBACK;
}

void sm_absence_refute(sm_spot *spot)
{
    if (spot->doubt >= SCAN / 2) {
        spot->comebacks += spot->comebacks < MOST_COMEBACKS;
        spot->is_broad = false;
    }
    spot->doubt = spot->octants = 0;
    spot->is_rim = false;
}

static int doubt_from_ray(const sm_absence *with, const sm_spot *spot, sm_vec corner,
                          const sm_scan_ray *ray)
{
    const sm_vec to_end = sm_sub(ray->end, sm_add(corner, sm_spot_place(spot->last)));
    const double beyond = sm_dot(to_end, sm_ray_direction(with->rays, ray));
    /* A ray that ends near the spot may have ended on it. An open one ends nowhere. */
    if (ray->kind != SM_RAY_OPEN ? beyond < with->noise : beyond < 0)
        return 0;
    const double width = (spot->is_broad || spot->is_rim ? BROAD_WIDTH : THIN_WIDTH) /
                         with->sensed->voxels.resolution;
    const double aside_squared = (sm_dot(to_end, to_end) - sm_square(beyond)) / sm_square(width);
    return (int)(SCAN / (1 + sm_square(aside_squared)) + 0.5);
}

static unsigned octants_crossed(const sm_absence *with, sm_vec corner, const sm_scan_ray *ray)
{
    const sm_vec direction = sm_ray_direction(with->rays, ray);
    unsigned octants = 0;
    for (unsigned octant = 0; octant < 8; octant++) {
        const sm_vec middle = {octant & 1 ? 0.75 : 0.25, octant & 2 ? 0.75 : 0.25,
                               octant & 4 ? 0.75 : 0.25};
        const sm_vec to_end = sm_sub(ray->end, sm_add(corner, middle));
        const double beyond = sm_dot(to_end, direction);
        const bool gets_there = beyond > (ray->kind == SM_RAY_OPEN ? -1 : with->noise);
        /* Within a ball as large as the octant. */
        if (gets_there && sm_dot(to_end, to_end) - sm_square(beyond) < sm_square(0.31))
            octants |= 1U << octant;
    }
    return octants;
}

static bool is_in_wall(const sm_absence *with, sm_cell voxel)
{
    sm_voxel_finder finder = {.sensed = with->sensed};
    int occupied = -1; /* itself */
    SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD)
        occupied += sm_finder_state(&finder, sm_cell_add(voxel, step)) == SM_OCCUPIED;
    return occupied >= NEIGHBOURS_IN_WALL;
}

static bool is_loose(const sm_absence *with, const sm_spot *spot, sm_cell voxel)
{
    return spot->is_newcomer || (spot->returns && !is_in_wall(with, voxel));
}

/* The edges of a person look thin. They go as he does, but take nothing further with them, or a
 * cable that he brushed would unravel. */
static void mark_rim(const sm_absence *with, sm_cell gone)
{
    sm_voxel_finder finder = {.sensed = with->sensed};
    const sm_box near = sm_box_widen((sm_box){gone, gone}, RIM);
    SM_EACH_IN_BOX (voxel, near) {
        if (sm_finder_state(&finder, voxel) != SM_OCCUPIED)
            continue;
        const sm_sighting *sighting = sm_sightings_find(with->seen, finder.number);
        sm_spot *spot = sm_sensed_find_spot(with->sensed, finder.number, sm_block_slot(voxel));
        if (spot && !spot->is_rim && !(sighting && sm_block_bit(&sighting->hit, voxel)))
            spot->is_rim = is_loose(with, spot, voxel);
    }
}

int sm_absence_weigh(void *context, uint32_t block, int slot, const sm_scan_ray *ray, int tally)
{
    const sm_absence *with = context;
    const sm_cell voxel = sm_block_voxel(sm_sensed_place(with->sensed, block), slot);
    sm_spot *spot = sm_sensed_spot(with->sensed, block, slot);
    int raised = SCAN;
    if (spot->returns) {
        raised = sm_min_int(tally + doubt_from_ray(with, spot, sm_cell_corner(voxel), ray), SCAN);
    } else {
        /* It came from a file, a patch or a correction, and may hold its thing anywhere. */
        spot->octants |= (uint8_t)octants_crossed(with, sm_cell_corner(voxel), ray);
        spot->is_broad |= !spot->doubt && is_in_wall(with, voxel);
    }
    const double range = sm_distance(sm_ray_origin(with->rays, ray), sm_cell_centre(voxel)) *
                         with->sensed->voxels.resolution;
    const double weight = sm_min(CLOSE_LOOK / sm_min(range, CLOSE_LOOK), MOST_WEIGHT);
    spot->doubt = (uint8_t)sm_min(spot->doubt + weight * (raised - tally) + 0.5, UINT8_MAX);
    const bool is_searched = spot->returns || spot->octants == UINT8_MAX;
    const bool is_flown_through = range < with->body_core && is_loose(with, spot, voxel);
    if (is_flown_through || (is_searched && spot->doubt >= limit_of(spot))) {
        sm_sensed_set(with->sensed, block, slot, SM_FREE);
        sm_bits_put(&sm_sightings_edit(with->seen, block)->gone, slot, true);
        if (spot->is_newcomer && spot->is_broad)
            mark_rim(with, voxel);
        return SM_TALLY_FULL;
    }
    return (is_searched && raised == SCAN ? SM_TALLY_FULL : raised) |
           (spot->is_newcomer ? SM_NOT_A_WALL : 0);
}

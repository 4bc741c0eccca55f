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

static int doubt_from_ray(const sm_absence *with, const sm_spot *spot, const sm_crossing *crossing)
{
    static const float per_width[] = {(float)(1 / THIN_WIDTH), (float)(1 / BROAD_WIDTH)};
    const sm_beam *beam = crossing->beam;
    const sm_quad place =
        sm_quad_from_ints((sm_int_quad){spot->last[0], spot->last[1], spot->last[2]});
    const sm_quad to_end = beam->end - crossing->corner - (place + 0.5F) / 256;
    const float beyond = sm_quad_dot(to_end, beam->direction);
    const float widths =
        (float)with->sensed->voxels.resolution * per_width[spot->is_broad | spot->is_rim];
    const sm_quad aside = (to_end - beam->direction * beyond) * widths;
    const float aside_squared = sm_quad_dot(aside, aside);
    /* A ray that ends near the spot may have ended on it. An open one ends nowhere. */
    const bool gets_there = beyond >= (beam->kind == SM_RAY_OPEN ? 0 : (float)with->noise);
    return gets_there * (int)(SCAN / (1 + aside_squared * aside_squared) + 0.5F);
}

static unsigned octants_crossed(const sm_absence *with, const sm_crossing *crossing)
{
    const sm_beam *beam = crossing->beam;
    unsigned octants = 0;
    for (unsigned octant = 0; octant < 8; octant++) {
        const sm_quad middle = {octant & 1 ? 0.75F : 0.25F, octant & 2 ? 0.75F : 0.25F,
                                octant & 4 ? 0.75F : 0.25F};
        const sm_quad to_end = beam->end - crossing->corner - middle;
        const float beyond = sm_quad_dot(to_end, beam->direction);
        const sm_quad aside = to_end - beam->direction * beyond;
        const bool gets_there = beyond > (beam->kind == SM_RAY_OPEN ? -1 : with->noise);
        /* Within a ball as large as the octant. */
        if (gets_there && sm_quad_dot(aside, aside) < sm_square(0.31))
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

static void unsettle(sm_block_memory *memory, int slot, bool is_doubted)
{
    memory->steady.rows[slot >> 4] &= (uint16_t) ~((unsigned)is_doubted << (slot & 15));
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
        if (!spot || spot->is_rim || (sighting && sm_block_bit(&sighting->hit, voxel)))
            continue;
        spot->is_rim = is_loose(with, spot, voxel);
        unsettle(sm_sensed_recall(with->sensed, finder.number), sm_block_slot(voxel), spot->is_rim);
    }
}

static sm_cell voxel_of(const sm_absence *with, const sm_crossing *crossing)
{
    return sm_rays_voxel(with->rays, crossing->corner);
}

static void let_go(const sm_absence *with, const sm_spot *spot, const sm_crossing *crossing)
{
    sm_sensed_set(with->sensed, crossing->block, crossing->slot, SM_FREE);
    sm_bits_put(&sm_sightings_edit(with->seen, crossing->block)->gone, crossing->slot, true);
    if (spot->is_newcomer && spot->is_broad)
        mark_rim(with, voxel_of(with, crossing));
}

int sm_absence_weigh(const sm_absence *with, const sm_crossing *crossing)
{
    sm_spot *spot = sm_sensed_spot(with->sensed, crossing->block, crossing->slot);
    int raised = SCAN;
    if (spot->returns) {
        raised = sm_min_int(crossing->tally + doubt_from_ray(with, spot, crossing), SCAN);
    } else {
        /* It came from a file, a patch or a correction, and may hold its thing anywhere. */
        spot->octants |= (uint8_t)octants_crossed(with, crossing);
        spot->is_broad |= !spot->doubt && is_in_wall(with, voxel_of(with, crossing));
    }
    const sm_quad from_sensor = crossing->corner + 0.5F - crossing->beam->origin;
    const double range_squared =
        sm_quad_dot(from_sensor, from_sensor) * sm_square(with->sensed->voxels.resolution);
    int doubt = raised - crossing->tally;
    if (range_squared < sm_square(CLOSE_LOOK))
        doubt = (int)(doubt * sm_min(CLOSE_LOOK / sqrt(range_squared), MOST_WEIGHT) + 0.5);
    spot->doubt = (uint8_t)sm_min_int(spot->doubt + doubt, UINT8_MAX);
    unsettle(sm_sensed_recall(with->sensed, crossing->block), crossing->slot, doubt > 0);
    const bool is_searched = spot->returns || spot->octants == UINT8_MAX;
    const bool is_flown_through = range_squared < sm_square(with->body_core) &&
                                  is_loose(with, spot, voxel_of(with, crossing));
    if (is_flown_through || (is_searched && spot->doubt >= limit_of(spot))) {
        let_go(with, spot, crossing);
        return SM_TALLY_FULL;
    }
    return raised | (is_searched & (raised == SCAN)) * SM_TALLY_FULL |
           spot->is_newcomer * SM_NOT_A_WALL;
}

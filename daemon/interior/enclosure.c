#include "daemon/interior/enclosure.h"

#include <assert.h>

/* A place that scores this much may show that a surface has two fronts, as a thin wall has. */
#define SCORE_TO_OVERRULE 0.8

/* In rays. To see a back is the best sign of being in rock. But behind a thin wall, in a room of
 * its own, no ray escapes; so the charge is bounded by the escapes. */
enum {
    CHARGE_PER_BACK = 4,
    MOST_CHARGE_PER_ESCAPE = 3,
};

/* In thicknesses of the skin. A ray that is in it for less has grazed it, and one that is in it for
 * more has run along it. From further than the last, sides are not learned. */
#define LEAST_CROSSING 1.7
#define LONGEST_CROSSING 3.6
#define FURTHEST_LESSON 22.0

void sm_enclosure_begin(sm_enclosure *enclosure, const sm_bit_grid *surfaces, double thickness,
                        double range, int cell_shift)
{
    assert(thickness >= 1 && range > 0);
    *enclosure = (sm_enclosure){sm_bit_grid_thicken(surfaces, thickness), .bounds = SM_EMPTY_BOX,
                                .thickness = thickness, .range = range, .cell_shift = cell_shift};
    SM_EACH (place, enclosure->skin.places.cells)
        enclosure->bounds = sm_box_union(enclosure->bounds, (sm_box){*place, *place});
    /* A Fibonacci spiral gives each ray the same share of the sphere. */
    for (int i = 0; i < SM_PROBE_RAYS; i++) {
        const double z = 1 - (2 * i + 1.0) / SM_PROBE_RAYS;
        const double across = sqrt(1 - z * z);
        const double angle = i * M_PI * (3 - sqrt(5));
        enclosure->directions[i] = (sm_vec){across * cos(angle), across * sin(angle), z};
    }
}

void sm_enclosure_end(sm_enclosure *enclosure)
{
    sm_bit_grid_free(&enclosure->skin);
    sm_bit_grid_free(&enclosure->fronts);
    sm_bit_grid_free(&enclosure->backs);
}

static double step_of(const sm_enclosure *enclosure)
{
    return enclosure->thickness * 5 / 6;
}

static sm_cell voxel_along(sm_vec from, sm_vec direction, double distance)
{
    return sm_cell_at(sm_add(from, sm_scale(direction, distance)));
}

static double to_face(double at, double speed, int block)
{
    return speed == 0 ? INFINITY : ((block + (speed > 0)) * (double)SM_BLOCK_SIDE - at) / speed;
}

static double distance_to_skin(const sm_enclosure *enclosure, sm_vec from, sm_vec direction)
{
    const double step = step_of(enclosure);
    sm_cell place = sm_block_of(sm_cell_at(from));
    const sm_box bounds = sm_box_union(enclosure->bounds, (sm_box){place, place});
    const sm_block_bits *block = sm_bit_grid_block(&enclosure->skin, place);
    double distance = step;
    while (distance < enclosure->range) {
        const sm_cell voxel = voxel_along(from, direction, distance);
        if (!sm_cell_equal(sm_block_of(voxel), place)) {
            place = sm_block_of(voxel);
            if (!sm_box_holds(bounds, place))
                break;
            block = sm_bit_grid_block(&enclosure->skin, place);
        }
        if (block && sm_block_bit(block, voxel))
            return distance;
        if (!block)
            distance = sm_max(distance, sm_min(to_face(from.x, direction.x, place.x),
                                               sm_min(to_face(from.y, direction.y, place.y),
                                                      to_face(from.z, direction.z, place.z))));
        distance += step;
    }
    return INFINITY;
}

static bool is_back(const sm_enclosure *enclosure, sm_cell side)
{
    return sm_bit_grid_has(&enclosure->backs, side) && !sm_bit_grid_has(&enclosure->fronts, side);
}

void sm_enclosure_probe(const sm_enclosure *enclosure, sm_vec from, sm_probe_rays *rays)
{
    int escapes = 0;
    int backs = 0;
    rays->from = from;
    rays->nearest = INFINITY;
    for (int i = 0; i < SM_PROBE_RAYS; i++) {
        const sm_vec direction = enclosure->directions[i];
        const double distance = rays->distances[i] = distance_to_skin(enclosure, from, direction);
        rays->nearest = sm_min(rays->nearest, distance);
        if (isinf(distance)) {
            escapes++;
            continue;
        }
        rays->sides[i] = sm_cell_coarsen(
            voxel_along(from, direction, distance - step_of(enclosure)), enclosure->cell_shift);
        backs += is_back(enclosure, rays->sides[i]);
    }
    const int charge = sm_min_int(CHARGE_PER_BACK * backs, MOST_CHARGE_PER_ESCAPE * escapes);
    rays->score = 1 - (double)(escapes + charge) / SM_PROBE_RAYS;
    rays->lenient_score = 1 - (double)(escapes + sm_min_int(2 * backs, escapes)) / SM_PROBE_RAYS;
}

/* Where the ray would come out of the skin again is the back of what it met. */
static void learn_back(sm_enclosure *enclosure, sm_vec from, sm_vec direction, double entry)
{
    const double thickness = enclosure->thickness;
    for (int steps = 2; steps < 2 * LONGEST_CROSSING; steps++) {
        const double depth = steps * thickness / 2;
        const sm_cell voxel = voxel_along(from, direction, entry + depth);
        if (sm_bit_grid_has(&enclosure->skin, voxel))
            continue;
        if (depth > LEAST_CROSSING * thickness)
            sm_bit_grid_add(&enclosure->backs, sm_cell_coarsen(voxel, enclosure->cell_shift));
        return;
    }
}

void sm_enclosure_learn(sm_enclosure *enclosure, const sm_probe_rays *rays)
{
    for (int i = 0; i < SM_PROBE_RAYS; i++) {
        if (rays->distances[i] > FURTHEST_LESSON * enclosure->thickness ||
            (rays->score < SCORE_TO_OVERRULE && is_back(enclosure, rays->sides[i])))
            continue;
        sm_bit_grid_add(&enclosure->fronts, rays->sides[i]);
        learn_back(enclosure, rays->from, enclosure->directions[i], rays->distances[i]);
    }
}

sm_vec sm_enclosure_leak(const sm_enclosure *enclosure, const sm_probe_rays *rays)
{
    int widest = -1;
    double least_cosine = INFINITY;
    double rim = 0; /* how far off the surface is that lies nearest to that ray */
    for (int i = 0; i < SM_PROBE_RAYS; i++) {
        double cosine = -1;
        double distance = 0;
        for (int k = 0; k < SM_PROBE_RAYS; k++) {
            const double between = sm_dot(enclosure->directions[i], enclosure->directions[k]);
            if (!isinf(rays->distances[k]) && between > cosine) {
                cosine = between;
                distance = rays->distances[k];
            }
        }
        if (isinf(rays->distances[i]) && cosine < least_cosine) {
            widest = i;
            least_cosine = cosine;
            rim = distance;
        }
    }
    assert(widest >= 0);
    return sm_add(rays->from, sm_scale(enclosure->directions[widest], rim));
}

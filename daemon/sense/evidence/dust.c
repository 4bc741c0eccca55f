#include "daemon/sense/evidence/dust.h"

enum {
    RECENT_SCANS = 8,
    MOST_REMEMBERED = 4096, /* of one scan's returns */
    BANDS = 18,             /* of range, each wider than the last */
    SCALES = 3,             /* of neighbourhood, each half as wide as the last */
    RAY_SAMPLES = 1024,
    /* Far away, this many lone returns in a band may all be a cable's. */
    LONE_RETURNS_OF_THINGS = 8,
};

#define NEAREST_BAND 0.25
#define BAND_GROWTH 1.35

/* Propellers raise dust this far. Within it even clean air is taken to hold a speck in each scan.
 */
#define WASH 5.0

/* The specks of a scan that may pass for things by chance, in each of the tests. */
#define MISTAKES 3e-4

/* Dust is not spread evenly: it lies on the lidar's rings, and in clouds. */
#define CLUMPING 2.0

/* A neighbourhood takes in the next rings of a coarse lidar, and the noise of a range. */
#define NEIGHBOURHOOD_ANGLE 0.1
#define LEAST_NEIGHBOURHOOD 0.05

/* Rays in a steradian; the coarsest lidars have twice this. In a cloud that has been thinned to
 * less, a door's returns stand as much alone as specks do, and so every return is believed. */
#define SPARSEST 800

/* The share of rays that end alone in air with no dust, on thin things far off. */
#define CLEAN_AIR 0.003

/* What is left, a scan later, of a measure that has fallen. */
#define SETTLING 0.85

typedef struct {
    sm_vec origin;
    double rays_per_steradian;
    sm_suspects afloat;
} recent_scan;

struct sm_dust {
    /* For weak returns and for strong: the chance that a ray ends on dust in a metre. */
    double rates[2][BANDS];
    double specks, share;             /* in a scan */
    recent_scan recent[RECENT_SCANS]; /* the newest first */
    sm_neighbours neighbours;
};

sm_dust *sm_dust_create(void)
{
    return SM_NEW(sm_dust);
}

void sm_dust_forget_returns(sm_dust *dust)
{
    for (int age = 0; age < RECENT_SCANS; age++) {
        SM_FREE(dust->recent[age].afloat);
        dust->recent[age].rays_per_steradian = 0;
    }
}

void sm_dust_destroy(sm_dust *dust)
{
    sm_dust_forget_returns(dust);
    sm_neighbours_free(&dust->neighbours);
    free(dust);
}

double sm_dust_share(const sm_dust *dust)
{
    return dust->share;
}

bool sm_dust_is_out_of_reach(const sm_dust *dust, double range)
{
    return dust->recent[0].rays_per_steradian > 0 && range > WASH && dust->share < CLEAN_AIR;
}

static int band_of(double range)
{
    int band = 0;
    for (double edge = NEAREST_BAND * BAND_GROWTH; edge <= range && band < BANDS - 1; band++)
        edge *= BAND_GROWTH;
    return band;
}

static double neighbourhood(const sm_suspect *suspect, int scale)
{
    const double widest = sm_min(NEIGHBOURHOOD_ANGLE * suspect->range, SM_NEIGHBOURS_RADIUS);
    return sm_max(sm_max(widest, 2 * LEAST_NEIGHBOURHOOD) / (1 << scale), LEAST_NEIGHBOURHOOD);
}

/* A wall lends no support to a speck in front of it, nor dust to a strong return. */
static bool supports(const sm_neighbour *other, const sm_suspect *suspect)
{
    return other->suspect != suspect && (other->suspect->is_strong || !suspect->is_strong);
}

static bool is_lone(const sm_dust *dust, const sm_suspect *suspect)
{
    sm_neighbour_walk walk =
        sm_neighbours_near(&dust->neighbours, suspect->at, neighbourhood(suspect, 1), true);
    walk.oldest = 0;
    for (const sm_neighbour *other; (other = sm_neighbours_next(&walk));)
        if (other->suspect != suspect)
            return false;
    return true;
}

static void remember(sm_dust *dust, const sm_suspects *suspects, const sm_rays *rays, double voxel)
{
    recent_scan newest = dust->recent[RECENT_SCANS - 1];
    memmove(dust->recent + 1, dust->recent, (RECENT_SCANS - 1) * sizeof(recent_scan));
    newest.origin = sm_scale(rays->origins[0], voxel);
    newest.rays_per_steradian = rays->rays_per_steradian;
    newest.afloat.count = 0;
    sm_neighbours_clear(&dust->neighbours);
    for (int age = RECENT_SCANS - 1; age > 0; age--)
        SM_EACH (suspect, dust->recent[age].afloat)
            sm_neighbours_add(&dust->neighbours, suspect, age);
    SM_EACH (suspect, *suspects) {
        sm_neighbours_add(&dust->neighbours, suspect, 0);
        if (suspect->is_afloat && newest.afloat.count < MOST_REMEMBERED)
            SM_PUSH(newest.afloat, *suspect);
    }
    dust->recent[0] = newest;
}

/* The metres of ray, in each band, on which a speck would have been seen to float. */
static void measure_exposure(const sm_rays *rays, double voxel, double metres[BANDS])
{
    const size_t count = rays->rays.count;
    for (size_t i = 0; i < RAY_SAMPLES; i++) {
        const double length = rays->rays.items[i * 2654435761U % count].length * voxel;
        double edge = NEAREST_BAND;
        for (int band = 0; band < BANDS && edge < length - SM_FLOATING_DEPTH; band++) {
            const double next = edge * BAND_GROWTH;
            metres[band] +=
                (sm_min(next, length - SM_FLOATING_DEPTH) - edge) * (double)count / RAY_SAMPLES;
            edge = next;
        }
    }
}

void sm_dust_measure(sm_dust *dust, const sm_suspects *suspects, const sm_rays *rays, double voxel)
{
    if (!rays->rays.count)
        return;
    remember(dust, suspects, rays, voxel);
    if (rays->rays_per_steradian < SPARSEST)
        return;
    double lone[2][BANDS] = {{0}};
    SM_EACH (suspect, *suspects)
        if (suspect->is_afloat && is_lone(dust, suspect))
            lone[suspect->is_strong][band_of(suspect->range)]++;
    double metres[BANDS] = {0};
    measure_exposure(rays, voxel, metres);
    double specks = 0;
    for (int band = 0; band < BANDS; band++)
        for (int strong = 0; strong < 2; strong++) {
            const bool may_be_things = strong || band > band_of(WASH);
            const double count =
                sm_max(lone[strong][band] - (may_be_things ? LONE_RETURNS_OF_THINGS : 0), 0);
            const double rate = count / sm_max(metres[band], count + 1);
            double *kept = &dust->rates[strong][band];
            *kept = sm_max(rate, SETTLING * *kept + (1 - SETTLING) * rate);
            /* Less than a speck in a hundred scans is none. */
            *kept = *kept * sm_max(metres[band], 1) < 0.01 ? 0 : *kept;
            specks += count;
        }
    dust->specks = sm_max(specks, SETTLING * dust->specks + (1 - SETTLING) * specks);
    dust->share += (1 - SETTLING) * (specks / (double)rays->rays.count - dust->share);
}

/* Specks in a cubic metre, at this range in one scan. A cloud's edge may lie anywhere in a band, so
 * the bands on either side count too. */
static double density(const sm_dust *dust, const sm_suspect *suspect, double rays_per_steradian,
                      double range)
{
    const int band = band_of(range);
    double rate = 0;
    for (int near = sm_max_int(band - 1, 0); near <= sm_min_int(band + 1, BANDS - 1); near++)
        rate = sm_max(rate, dust->rates[1][near] + (suspect->is_strong ? 0 : dust->rates[0][near]));
    const bool is_in_wash = suspect->is_afloat && !suspect->is_strong && range < WASH;
    const double least = is_in_wash ? 1 / (4 * M_PI * WASH) : 0;
    return sm_max(rate * rays_per_steradian, least) / sm_square(sm_max(range, NEAREST_BAND));
}

/* The fewest neighbours that chance gives less often than `chance`, if it gives `mean` of them. */
static int neighbours_needed(double mean, double chance)
{
    /* No surface gives so many more, and the sum below would vanish. */
    if (mean > 500)
        return INT32_MAX;
    double term = exp(-mean);
    double rest = 1;
    int count = 0;
    while (rest >= chance) {
        rest -= term;
        term *= mean / ++count;
    }
    return count;
}

bool sm_dust_is_thing(const sm_dust *dust, const sm_suspect *suspect)
{
    if (dust->recent[0].rays_per_steradian < SPARSEST)
        return true;
    /* Far walls give lone returns too, and to refuse those would leave holes in them. */
    if (!suspect->is_afloat && suspect->range > WASH)
        return true;
    double densities[2] = {
        density(dust, suspect, dust->recent[0].rays_per_steradian, suspect->range), 0};
    if (densities[0] == 0)
        return true;
    for (const recent_scan *scan = dust->recent; scan < dust->recent + RECENT_SCANS; scan++)
        if (scan->rays_per_steradian > 0)
            densities[1] += density(dust, suspect, scan->rays_per_steradian,
                                    sm_distance(scan->origin, suspect->at));

    int lacking[SCALES][2]; /* in this scan, and in all the recent ones */
    double limits[SCALES];
    for (int scale = 0; scale < SCALES; scale++) {
        const double radius = neighbourhood(suspect, scale);
        const double volume = 4 * M_PI / 3 * radius * radius * radius;
        limits[scale] = sm_square(radius);
        for (int all = 0; all < 2; all++)
            lacking[scale][all] = neighbours_needed(CLUMPING * densities[all] * volume,
                                                    MISTAKES / sm_max(dust->specks, 1));
    }
    sm_neighbour_walk walk = sm_neighbours_near(&dust->neighbours, suspect->at,
                                                neighbourhood(suspect, 0), suspect->is_afloat);
    for (const sm_neighbour *other; (other = sm_neighbours_next(&walk));) {
        const double apart = sm_distance_squared(other->suspect->at, suspect->at);
        for (int scale = 0; supports(other, suspect) && scale < SCALES && apart < limits[scale];
             scale++)
            if (--lacking[scale][1] <= 0 || (other->age == 0 && --lacking[scale][0] <= 0))
                return true;
    }
    return false;
}

bool sm_dust_is_broad(const sm_dust *dust, const sm_suspect *suspect, sm_vec direction)
{
    enum {
        SECTORS = 6, /* of a half turn. A line fills three at most, and a speck one more */
        BROAD = 5,
        MOST_ASKED = 64, /* a surface has shown itself by then */
    };
    const sm_vec aside = fabs(direction.z) < 0.9 ? (sm_vec){0, 0, 1} : (sm_vec){1, 0, 0};
    const sm_vec slanted = sm_cross(direction, aside);
    const sm_vec across = sm_scale(slanted, 1 / sm_norm(slanted));
    const sm_vec up = sm_cross(direction, across);
    const double radius = sm_max(neighbourhood(suspect, 0), SM_NEIGHBOURS_RADIUS / 2);
    sm_neighbour_walk walk = sm_neighbours_near(&dust->neighbours, suspect->at, radius, false);
    walk.oldest = 0;
    unsigned sectors = 0;
    const sm_neighbour *other = NULL;
    for (int asked = 0; asked < MOST_ASKED && (other = sm_neighbours_next(&walk)); asked++) {
        const sm_vec offset = sm_sub(other->suspect->at, suspect->at);
        const double x = sm_dot(offset, across);
        const double y = sm_dot(offset, up);
        if (sm_square(x) + sm_square(y) < sm_square(LEAST_NEIGHBOURHOOD))
            continue;
        const int steepness = (3 * y * y > x * x) + (y * y > 3 * x * x);
        sectors |= 1U << (x * y > 0 ? steepness : SECTORS - 1 - steepness);
        if (__builtin_popcount(sectors) >= BROAD)
            return true;
    }
    return false;
}

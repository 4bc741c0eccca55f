#include "daemon/sense/evidence/dust.h"

#include "daemon/sense/evidence/shapes.h"

enum {
    RECENT_SCANS = 8,
    MOST_REMEMBERED = 4096, /* of one scan's returns */
    BANDS = 18,             /* of range, each wider than the last */
    SCALES = 3,             /* of neighbourhood, each half as wide as the last */
    RAY_SAMPLES = 1024,
    MOST_DOUBTED = 2048, /* that are searched for lines */
    CROWD = 4,           /* returns in one voxel */
    /* Far away, this many lone returns in a band may all be a cable's. */
    LONE_RETURNS_OF_THINGS = 8,
};

/* The suspects, in an index for each. */
enum {
    AFLOAT,
    GROUNDED,
    AFLOAT_BEFORE,
    INDICES,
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

/* A cable is looked for this far to either side of a return. */
#define LINE_ANGLE 0.3
#define LONGEST_LINE 1.5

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
    SM_ARRAY(sm_quad) doubted;
} recent_scan;

struct sm_dust {
    /* For weak returns and for strong: the chance that a ray ends on dust in a metre. */
    double rates[2][BANDS];
    double specks, share;             /* in a scan */
    recent_scan recent[RECENT_SCANS]; /* the newest first */
    const sm_suspect *suspects;       /* the newest scan's */
    sm_neighbours indices[INDICES];
};

sm_dust *sm_dust_create(void)
{
    return SM_NEW(sm_dust);
}

void sm_dust_forget_returns(sm_dust *dust)
{
    for (int age = 0; age < RECENT_SCANS; age++) {
        SM_FREE(dust->recent[age].afloat);
        SM_FREE(dust->recent[age].doubted);
        dust->recent[age].rays_per_steradian = 0;
    }
}

void sm_dust_destroy(sm_dust *dust)
{
    sm_dust_forget_returns(dust);
    for (int i = 0; i < INDICES; i++)
        sm_neighbours_free(&dust->indices[i]);
    free(dust);
}

double sm_dust_share(const sm_dust *dust)
{
    return dust->share;
}

bool sm_dust_is_unlikely(const sm_dust *dust, double range, size_t returns)
{
    return dust->recent[0].rays_per_steradian > 0 && dust->share < CLEAN_AIR &&
           (range > WASH || returns >= CROWD);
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
    return sm_max(sm_max(widest, 2 * SM_RETURN_SCATTER) / (1 << scale), SM_RETURN_SCATTER);
}

static sm_quad place_of(const sm_suspect *suspect)
{
    return (sm_quad){suspect->x, suspect->y, suspect->z, 0};
}

static float apart_squared(sm_quad a, sm_quad b)
{
    return sm_quad_dot(a - b, a - b);
}

/* A neighbour's name is twice its number, and one more if it is strong. */
static uint32_t name_of(const sm_dust *dust, const sm_suspect *suspect)
{
    return 2 * (uint32_t)(suspect - dust->suspects) + suspect->is_strong;
}

static bool is_lone(const sm_dust *dust, const sm_suspect *suspect)
{
    const sm_quad at = place_of(suspect);
    const float radius = (float)neighbourhood(suspect, 1);
    if (suspect > dust->suspects && suspect[-1].is_afloat &&
        apart_squared(place_of(suspect - 1), at) < radius * radius)
        return false;
    sm_neighbour_rows rows;
    sm_neighbours_near(&dust->indices[AFLOAT], at, radius, &rows);
    SM_EACH_NEIGHBOUR (other, rows)
        if (apart_squared(sm_neighbour_place(other), at) < radius * radius &&
            other->name != name_of(dust, suspect))
            return false;
    return true;
}

static void remember(sm_dust *dust, const sm_suspects *suspects, const sm_rays *rays, double voxel)
{
    recent_scan newest = dust->recent[RECENT_SCANS - 1];
    memmove(dust->recent + 1, dust->recent, (RECENT_SCANS - 1) * sizeof(recent_scan));
    newest.origin = sm_scale(sm_rays_place(rays, rays->origins[0]), voxel);
    newest.rays_per_steradian = rays->rays_per_steradian;
    newest.afloat.count = newest.doubted.count = 0;
    dust->suspects = suspects->items;
    for (const recent_scan *scan = dust->recent + 1; scan < dust->recent + RECENT_SCANS; scan++) {
        const sm_vec moved = sm_sub(scan->origin, newest.origin);
        const sm_quad shift = sm_quad_of(moved);
        /* After a jump they are too far off to matter, or to be given a cell. */
        if (sm_norm(moved) > 2 * SM_MAX_RAY * voxel)
            continue;
        SM_EACH (suspect, scan->afloat)
            sm_neighbours_add(&dust->indices[AFLOAT_BEFORE], place_of(suspect) + shift,
                              suspect->is_strong);
    }
    size_t afloat = 0;
    SM_EACH (suspect, *suspects) {
        sm_neighbours_add(&dust->indices[suspect->is_afloat ? AFLOAT : GROUNDED], place_of(suspect),
                          name_of(dust, suspect));
        afloat += suspect->is_afloat;
    }
    /* An even sample, since they come in the order of their bearings. */
    size_t share = 0;
    SM_EACH (suspect, *suspects) {
        share += suspect->is_afloat * sm_min_int((int)afloat, MOST_REMEMBERED);
        if (suspect->is_afloat && share >= afloat) {
            SM_PUSH(newest.afloat, *suspect);
            share -= afloat;
        }
    }
    for (int i = 0; i < INDICES; i++)
        sm_neighbours_sort(&dust->indices[i]);
    dust->recent[0] = newest;
}

/* The metres of ray, in each band, on which a speck would have been seen to float. */
static void measure_exposure(const sm_rays *rays, double voxel, double metres[BANDS])
{
    const size_t count = rays->rays.count;
    for (size_t i = 0; i < RAY_SAMPLES; i++) {
        const double length =
            sm_ray_beam(rays, &rays->rays.items[i * 2654435761U % count]).length * voxel;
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

static double chance_of_mistake(const sm_dust *dust)
{
    return MISTAKES / sm_max(dust->specks, 1);
}

static double volume_of_ball(double radius)
{
    return 4 * M_PI / 3 * radius * radius * radius;
}

typedef struct {
    float radii_squared[SCALES];
    int lacking[SCALES][2]; /* neighbours in this scan, and in all the recent ones */
} support;

/* Takes the neighbours in one index off those that are lacking. Dust lends no support to a strong
 * return. */
static bool is_supported(const sm_dust *dust, int index, const sm_suspect *suspect, support *needed)
{
    const bool is_new = index != AFLOAT_BEFORE;
    const sm_quad at = place_of(suspect);
    sm_neighbour_rows rows;
    sm_neighbours_near(&dust->indices[index], at, (float)neighbourhood(suspect, 0), &rows);
    SM_EACH_NEIGHBOUR (other, rows) {
        const float apart = apart_squared(sm_neighbour_place(other), at);
        if (apart >= needed->radii_squared[0] || other->name % 2 < suspect->is_strong ||
            (is_new && other->name == name_of(dust, suspect)))
            continue;
        for (int scale = 0; scale < SCALES && apart < needed->radii_squared[scale]; scale++)
            if (--needed->lacking[scale][1] <= 0 || (is_new && --needed->lacking[scale][0] <= 0))
                return true;
    }
    return false;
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
    const sm_vec at = sm_add(dust->recent[0].origin, sm_quad_vec(place_of(suspect)));
    for (const recent_scan *scan = dust->recent; scan < dust->recent + RECENT_SCANS; scan++)
        if (scan->rays_per_steradian > 0)
            densities[1] +=
                density(dust, suspect, scan->rays_per_steradian, sm_distance(scan->origin, at));

    support needed;
    for (int scale = 0; scale < SCALES; scale++) {
        const double radius = neighbourhood(suspect, scale);
        needed.radii_squared[scale] = (float)sm_square(radius);
        for (int all = 0; all < 2; all++)
            needed.lacking[scale][all] = neighbours_needed(
                CLUMPING * densities[all] * volume_of_ball(radius), chance_of_mistake(dust));
    }
    /* A wall lends no support to a speck in front of it. */
    return is_supported(dust, AFLOAT, suspect, &needed) ||
           (!suspect->is_afloat && is_supported(dust, GROUNDED, suspect, &needed)) ||
           is_supported(dust, AFLOAT_BEFORE, suspect, &needed);
}

bool sm_dust_is_broad(const sm_dust *dust, const sm_suspect *suspect, sm_quad direction)
{
    const float radius = (float)sm_max(neighbourhood(suspect, 0), SM_NEIGHBOURS_RADIUS / 2);
    return sm_shape_is_broad(&dust->indices[AFLOAT], &dust->indices[GROUNDED], place_of(suspect),
                             radius, direction);
}

void sm_dust_doubt(sm_dust *dust, const sm_suspect *suspect)
{
    if (dust->recent[0].doubted.count <= MOST_DOUBTED)
        SM_PUSH(dust->recent[0].doubted, place_of(suspect));
}

/* Of the lines through a speck and one of its neighbours, chance fills one so seldom. */
static int needed_in_line(const sm_dust *dust, double specks_in_cubic_metre, double reach)
{
    const double clumped = CLUMPING * specks_in_cubic_metre;
    const double lines = sm_max(clumped * volume_of_ball(reach), 1);
    return 1 + neighbours_needed(clumped * M_PI * sm_square(SM_RETURN_SCATTER) * 2 * reach,
                                 chance_of_mistake(dust) / lines);
}

bool sm_dust_is_on_cable(const sm_dust *dust, const sm_suspect *suspect)
{
    const sm_suspect dim = {.is_afloat = true};
    const sm_vec at = sm_add(dust->recent[0].origin, sm_quad_vec(place_of(suspect)));
    const double reach = sm_min(LINE_ANGLE * suspect->range, LONGEST_LINE);
    sm_offsets near = {.count = 0};
    double specks = 0;
    size_t searched = 0;
    for (int scans = 1; scans <= RECENT_SCANS; scans++) {
        const recent_scan *scan = &dust->recent[scans - 1];
        const sm_vec from_sensor = sm_sub(at, scan->origin);
        searched += scan->doubted.count;
        if (searched > MOST_DOUBTED ||
            !sm_offsets_gather(&near, scan->doubted.items, scan->doubted.count,
                               sm_quad_of(from_sensor), (float)reach))
            return false;
        specks += density(dust, &dim, scan->rays_per_steradian, sm_norm(from_sensor));
        /* The cable may have come into view only now, so the last 1, 2, 4 and 8 are each tried. */
        if (!(scans & (scans - 1)) &&
            sm_shape_has_line(&near, (float)reach, needed_in_line(dust, specks, reach)))
            return true;
    }
    return false;
}

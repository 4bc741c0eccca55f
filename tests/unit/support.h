/* Worlds to test on, and slow, obvious geometry to test against. The validators judge each layer by
 * the world, or by layers beneath it that are judged so. Worlds have voxels of 0.25 m, so that
 * metres convert exactly. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/base/random.h"
#include "daemon/map/mapper.h"
#include "daemon/plan/planner.h"
#include "daemon/sense/sensed.h"

#define VOXEL 0.25

/* cmocka's own comparison is in single precision. */
#define assert_near(a, b, tolerance)                                                               \
    do {                                                                                           \
        if (!(fabs((a) - (b)) <= (tolerance)))                                                     \
            fail_msg("%s is %.9g, and %s is %.9g", #a, (double)(a), #b, (double)(b));              \
    } while (0)

#define assert_at_most(a, b)                                                                       \
    do {                                                                                           \
        if (!((a) <= (b)))                                                                         \
            fail_msg("%s is %.9g, above %s, which is %.9g", #a, (double)(a), #b, (double)(b));     \
    } while (0)

#define assert_mentions(text, part)                                                                \
    do {                                                                                           \
        if (!strstr(text, part))                                                                   \
            fail_msg("`%s` does not mention `%s`", text, part);                                    \
    } while (0)

typedef struct {
    sm_voxels voxels;
    sm_box bounds; /* nothing outside is free */
} world;

/* All free. */
world world_room(sm_box bounds);

/* A room across the origin, cluttered with boxes, specks and thin walls with holes. */
world world_random(uint64_t seed);
void world_change_at_random(world *place, sm_random *random);

/* A robot of 1 to 3 voxels, and small segments, so that small worlds have many. */
sm_map_settings settings_random(uint64_t seed);
sm_map_settings settings_for(double r_min, double d_max, double xi);

/* A copy. Release it with sm_sensed_free. */
sm_sensed sensed_from(const sm_voxels *voxels);

sm_mapper *mapper_for(const world *place, sm_map_settings settings);
void mapper_follow(sm_mapper *mapper, const world *place);
const sm_map *map_of(const sm_mapper *mapper);

/* In voxels, by looking at every cube within `limit`. */
double true_clearance(const world *place, sm_vec point, double limit);

/* In voxels. */
sm_vec random_point(sm_random *random, sm_box box);

/* Fails unless every layer of the map is what it claims to be. */
void validate_map(const sm_map *map, const world *place);

/* Its share for the components, districts and poles. */
void validate_upper_levels(const sm_map *map);

/* Fails unless the plan joins the ends, keeps its reported clearance, and that is at least r_min.
 * Returns its true cost. All in metres. */
double assert_safe(const world *place, const sm_plan *plan, sm_vec start, sm_vec goal,
                   const sm_costs *costs);

typedef struct {
    size_t asked, joined;
    double median_cost_ratio; /* to the best path on the grid */
} promise_record;

/* Plans between random passable voxels, and holds the answers against a search of the plain grid:
 * every path must be safe, and there must be one wherever the grid has one. */
promise_record assert_promises(const sm_map *map, const world *place,
                               const sm_plan_options *options, uint64_t seed, int queries);

/* Random motions and limits, and what the tests of trajectories all assert. */
#pragma once

#include "daemon/plan/trajectory/generator.h"
#include "tests/unit/scene.h"

#define ROUNDING 1e-6
/* What a proof may be short of r_min. */
#define TOLERANCE (1e-4 * VOXEL)

static inline sm_vec random_vec(sm_random *random, double most)
{
    const sm_vec way = {sm_random_between(random, -1, 1), sm_random_between(random, -1, 1),
                        sm_random_between(random, -1, 1)};
    return sm_scale(way, sm_random_between(random, 0, most) / sm_norm(way));
}

static inline sm_limits random_limits(sm_random *random)
{
    return (sm_limits){
        exp(sm_random_between(random, -1, 2.2)), exp(sm_random_between(random, -0.7, 2)),
        exp(sm_random_between(random, 0.5, 3.5)), sm_random_between(random, 0.3, 3), 0};
}

static inline void assert_same_motion(const sm_motion *a, const sm_motion *b)
{
    assert_at_most(sm_distance(a->position, b->position), ROUNDING);
    assert_at_most(sm_distance(a->velocity, b->velocity), ROUNDING);
    assert_at_most(sm_distance(a->acceleration, b->acceleration), ROUNDING);
    assert_near(a->yaw, b->yaw, ROUNDING);
    assert_near(a->yaw_rate, b->yaw_rate, ROUNDING);
}

/* Gives where it comes to rest. */
static inline sm_motion assert_continuous(sm_trajectory trajectory, sm_motion last)
{
    for (size_t i = 0; i < trajectory.count; i++) {
        const sm_piece *piece = &trajectory.pieces[i];
        const sm_motion first = sm_piece_at(piece, 0);
        assert_true(piece->duration > 0);
        assert_same_motion(&last, &first);
        last = sm_piece_at(piece, piece->duration);
    }
    assert_same_motion(&last, &(sm_motion){.position = last.position, .yaw = last.yaw});
    return last;
}

static inline double clearance_at(const scene *story, sm_vec point, double most)
{
    return VOXEL * true_clearance(&story->place, sm_scale(point, 1 / VOXEL), most / VOXEL);
}

static inline sm_vec place_with_room(const scene *story, sm_random *random)
{
    const double r_min = story->settings.costs.r_min;
    for (;;) {
        const sm_vec at = sm_scale(random_point(random, story->place.bounds), VOXEL);
        if (clearance_at(story, at, 2 * r_min) > r_min)
            return at;
    }
}

static inline void put_band(scene *story, double floor, double ceiling)
{
    sm_mapper_put_zone(story->mapper, &(sm_zone){.name = "band",
                                                 .shape = SM_ZONE_BAND,
                                                 .pose = SM_IDENTITY,
                                                 .band = {floor / VOXEL, ceiling / VOXEL},
                                                 .expiry = INFINITY});
    sm_mapper_update(story->mapper, NULL);
}

static inline uint64_t seeds(uint64_t usual_count)
{
    const char *more = getenv("SPHEREMAP_SEEDS");
    return more ? strtoull(more, NULL, 10) : usual_count;
}

/* 20 x 10 x 5 m, with a corner at the origin. */
static inline scene hall(void)
{
    return scene_of(world_room((sm_box){{0, 0, 0}, {79, 39, 19}}), settings_for(0.625, 1.5, 7));
}

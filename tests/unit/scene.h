/* A world, its mapper and a planner, for tests that are stories. */
#pragma once

#include "tests/unit/support.h"

typedef struct {
    world place;
    sm_map_settings settings;
    sm_mapper *mapper;
    sm_planner *planner;
} scene;

static inline scene scene_of(world place, sm_map_settings settings)
{
    return (scene){place, settings, mapper_for(&place, settings), sm_planner_create()};
}

static inline void scene_free(scene *story)
{
    sm_planner_destroy(story->planner);
    sm_mapper_destroy(story->mapper);
    sm_voxels_free(&story->place.voxels);
}

static inline void scene_fill(scene *story, sm_box box, sm_voxel_state state)
{
    sm_voxels_fill(&story->place.voxels, box, state);
    mapper_follow(story->mapper, &story->place);
}

static inline void scene_put_zone(scene *story, const char *name, sm_box box)
{
    const sm_vec half = sm_scale(sm_cell_corner(sm_cell_sub(box.high, box.low)), 0.5);
    sm_zone zone = {.pose = SM_IDENTITY, .half = half, .expiry = INFINITY};
    zone.pose.position = sm_add(sm_cell_centre(box.low), half);
    memcpy(zone.name, name, strlen(name) + 1);
    sm_mapper_put_zone(story->mapper, &zone);
    assert_true(sm_mapper_update(story->mapper, NULL));
}

/* Any path that comes back has been judged safe. */
static inline sm_plan scene_plan_with(scene *story, sm_vec start, sm_vec goal,
                                      sm_plan_options options)
{
    const sm_plan plan =
        sm_planner_plan(story->planner, map_of(story->mapper), start, goal, &options);
    if (plan.status == SM_PLAN_OK)
        assert_safe(&story->place, &plan, start, goal,
                    options.costs ? options.costs : &story->settings.costs);
    return plan;
}

static inline sm_plan scene_plan(scene *story, sm_vec start, sm_vec goal)
{
    return scene_plan_with(story, start, goal, (sm_plan_options){0});
}

/* Two rooms of 10 x 20 x 5 m, all at negative coordinates, with one voxel of wall between them. */
static const sm_box dividing_wall = {{-41, -80, -20}, {-41, -1, -1}};
static const sm_vec west = {-15, -17, -2.5};
static const sm_vec east = {-5, -17, -2.5};

static inline scene two_rooms(void)
{
    world place = world_room((sm_box){{-81, -80, -20}, {-1, -1, -1}});
    sm_voxels_fill(&place.voxels, dividing_wall, SM_OCCUPIED);
    return scene_of(place, settings_for(0.625, 1.5, 7));
}

/* A square hole in that wall, `side` voxels wide. */
static inline sm_box doorway(int y, int side)
{
    return (sm_box){{-41, y, -10 - side / 2}, {-41, y + side - 1, -11 - side / 2 + side}};
}

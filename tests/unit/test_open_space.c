/* Wide open space: few spheres, every promise kept, and paths that do not zigzag. */
#include "daemon/map/field/open_space.h"
#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/spheres/spheres.h"
#include "tests/unit/support.h"

/* With a horizon of 8 voxels. */
#define SETTINGS settings_for(0.5, 1.25, 7)

static const sm_box hall = {{-40, -70, -3}, {151, 73, 52}};

static sm_vec metres(double x, double y, double z)
{
    return sm_scale((sm_vec){x, y, z}, VOXEL);
}

static size_t spheres_on_sites(const sm_map *map)
{
    size_t count = 0;
    for (uint32_t id = 0; id < map->spheres.end; id++)
        count += sm_sphere_is_alive(sm_map_sphere(map, id)) &&
                 sm_is_open_site(map, sm_cell_at(sm_map_centre(map, id)));
    return count;
}

static void assert_all_is_covered(const sm_map *map, const world *place, sm_random *random)
{
    sm_found_spheres near = {0};
    for (int i = 0; i < 20000; i++) {
        const sm_cell voxel = sm_cell_at(random_point(random, place->bounds));
        if (sm_field_clearance(sm_field_value_at(map, voxel)) < map->model.costs.r_min + 1)
            continue;
        sm_sphere_index_find_holding(map, sm_cell_centre(voxel), &near);
        bool is_covered = false;
        SM_EACH (each, near)
            is_covered |= sm_distance(sm_ball_centre(&each->ball), sm_cell_centre(voxel)) <=
                          sm_core_radius(&map->model.costs, each->ball.radius);
        assert_true(is_covered);
    }
    SM_FREE(near);
}

static size_t spheres_in(const sm_map *map, sm_box box)
{
    size_t count = 0;
    for (uint32_t id = 0; id < map->spheres.end; id++)
        count += sm_sphere_is_alive(sm_map_sphere(map, id)) &&
                 sm_box_holds(box, sm_cell_at(sm_map_centre(map, id)));
    return count;
}

static void sites_replace_what_was_placed_while_the_space_grew(void **state)
{
    sm_random random = {1};
    world place = world_room((sm_box){hall.low, {-1, hall.high.y, hall.high.z}});
    sm_mapper *mapper = mapper_for(&place, SETTINGS);
    assert_int_equal(spheres_on_sites(map_of(mapper)), 0);
    while (place.bounds.high.x < 100) {
        place.bounds.high.x += 37;
        sm_voxels_fill(&place.voxels, place.bounds, SM_FREE);
        mapper_follow(mapper, &place);
        assert_all_is_covered(map_of(mapper), &place, &random);
    }
    /* Two sites to each cube of twice the step. Widest first, there would be three times as many.
     */
    const int step = sm_open_step(&map_of(mapper)->model);
    const sm_box cubes = {{0, -4 * step, 18}, {8 * step - 1, 4 * step - 1, 18 + 2 * step - 1}};
    assert_in_range(spheres_in(map_of(mapper), cubes), 2 * 4 * 4, 3 * 4 * 4);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
}

static void paths_pass_pillars_and_walls_nearly_as_a_string_would(void **state)
{
    world place = world_room(hall);
    sm_voxels_fill(&place.voxels, (sm_box){{50, -2, hall.low.z}, {52, 1, hall.high.z}},
                   SM_OCCUPIED);
    sm_voxels_fill(&place.voxels, (sm_box){{120, -70, hall.low.z}, {121, 40, hall.high.z}},
                   SM_OCCUPIED);
    const sm_map_settings settings = SETTINGS;
    sm_mapper *mapper = mapper_for(&place, settings);
    assert_all_is_covered(map_of(mapper), &place, &(sm_random){2});
    sm_planner *planner = sm_planner_create();
    const sm_plan_options options = {0};
    const sm_vec start = metres(-30, -1, 20);

    const sm_vec behind_pillar = metres(108, 0.3, 30);
    sm_plan plan = sm_planner_plan(planner, map_of(mapper), start, behind_pillar, &options);
    assert_at_most(assert_safe(&place, &plan, start, behind_pillar, &settings.costs),
                   1.015 * sm_distance(start, behind_pillar));
    assert_int_equal(plan.nodes_settled, 0);

    /* The string goes round the wall's end at d_max. */
    const sm_vec behind_wall = metres(137, 30, 25);
    const sm_vec corner = metres(123, 46, 25);
    plan = sm_planner_plan(planner, map_of(mapper), start, behind_wall, &options);
    assert_at_most(assert_safe(&place, &plan, start, behind_wall, &settings.costs),
                   1.04 * (sm_distance(start, corner) + sm_distance(corner, behind_wall)));

    sm_planner_destroy(planner);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sites_replace_what_was_placed_while_the_space_grew),
        cmocka_unit_test(paths_pass_pillars_and_walls_nearly_as_a_string_would),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

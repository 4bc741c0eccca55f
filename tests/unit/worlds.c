#include "tests/unit/support.h"

world world_room(sm_box bounds)
{
    world room = {.voxels.resolution = VOXEL, .bounds = bounds};
    sm_voxels_fill(&room.voxels, bounds, SM_FREE);
    return room;
}

sm_vec random_point(sm_random *random, sm_box box)
{
    const double x = sm_random_between(random, box.low.x, box.high.x + 1);
    const double y = sm_random_between(random, box.low.y, box.high.y + 1);
    return (sm_vec){x, y, sm_random_between(random, box.low.z, box.high.z + 1)};
}

static sm_box random_box(sm_random *random, sm_box within, int longest)
{
    const sm_cell low = sm_cell_at(random_point(random, within));
    const sm_cell size =
        sm_cell_at(random_point(random, (sm_box){{0, 0, 0}, {longest, longest, longest}}));
    return sm_box_overlap((sm_box){low, sm_cell_add(low, size)}, within);
}

static void add_wall_with_holes(world *place, sm_random *random)
{
    const sm_cell through = sm_cell_at(random_point(random, place->bounds));
    sm_box wall = place->bounds;
    if (sm_random_int(random, 0, 1))
        wall.low.x = wall.high.x = through.x;
    else
        wall.low.y = wall.high.y = through.y;
    sm_voxels_fill(&place->voxels, wall, SM_OCCUPIED);
    for (int hole = 0; hole < 3; hole++) {
        const sm_vec middle = random_point(random, wall);
        const sm_box gap = sm_box_around(middle, sm_random_between(random, 2, 5));
        sm_voxels_fill(&place->voxels, sm_box_overlap(gap, wall), SM_FREE);
    }
}

void world_change_at_random(world *place, sm_random *random)
{
    const int kind = sm_random_int(random, 0, 9);
    const sm_voxel_state solid = sm_random_int(random, 0, 1) ? SM_OCCUPIED : SM_UNKNOWN;
    if (kind == 0)
        add_wall_with_holes(place, random);
    else if (kind < 3)
        sm_voxels_fill(&place->voxels, random_box(random, place->bounds, 24), SM_FREE);
    else
        sm_voxels_fill(&place->voxels, random_box(random, place->bounds, kind < 6 ? 0 : 12), solid);
}

world world_random(uint64_t seed)
{
    sm_random random = {seed};
    const sm_cell low = sm_cell_at(random_point(&random, (sm_box){{-40, -30, -15}, {-10, -5, 0}}));
    world place = world_room((sm_box){low, sm_cell_add(low, (sm_cell){55, 43, 17})});
    for (int i = 0; i < 30; i++)
        world_change_at_random(&place, &random);
    add_wall_with_holes(&place, &random);
    return place;
}

sm_map_settings settings_for(double r_min, double d_max, double xi)
{
    return (sm_map_settings){VOXEL, {r_min, d_max, xi}, 1.5, 3};
}

sm_map_settings settings_random(uint64_t seed)
{
    sm_random random = {~seed};
    const double r_min = sm_random_between(&random, 1, 3) * VOXEL;
    return settings_for(r_min, r_min * sm_random_between(&random, 1, 2.5), 7);
}

sm_sensed sensed_from(const sm_voxels *voxels)
{
    sm_voxels copy = {.resolution = voxels->resolution};
    for (size_t i = 0; i < voxels->blocks.count; i++)
        *sm_voxels_edit(&copy, voxels->places.cells.items[i]) = voxels->blocks.items[i];
    sm_sensed sensed;
    sm_sensed_init(&sensed, &copy);
    return sensed;
}

sm_mapper *mapper_for(const world *place, sm_map_settings settings)
{
    sm_model model;
    sm_error error;
    assert_true(sm_model_init(&model, &settings, &error));
    sm_mapper *mapper = sm_mapper_create(&model, sm_best_kernels(), 0);
    mapper_follow(mapper, place);
    return mapper;
}

void mapper_follow(sm_mapper *mapper, const world *place)
{
    sm_mapper_put_voxels(mapper, &place->voxels);
    assert_true(sm_mapper_update(mapper, NULL));
    while (sm_mapper_tidy(mapper))
        continue;
}

const sm_map *map_of(const sm_mapper *mapper)
{
    return sm_snapshot_map(sm_mapper_snapshot(mapper));
}

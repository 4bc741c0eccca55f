#include "tests/sensing/pilot.h"

static const sm_box gallery = {{0, -10, 0}, {99, 9, 13}};

sm_intake_settings settings_with(const sm_lidar_model *lidar)
{
    sm_intake_settings settings = sm_usual_intake_settings(R_MIN);
    settings.lidars[settings.lidar_count++] = *lidar;
    return settings;
}

pilot *pilot_create(const sm_intake_settings *settings, sm_vec start, uint64_t seed)
{
    sm_model model;
    assert_true(sm_model_init(&model, &(sm_map_settings){GALLERY_VOXEL, {R_MIN, 2, 7}, 5, 10},
                              &(sm_error){0}));
    pilot *flight = SM_NEW(pilot);
    *flight =
        (pilot){.rock.resolution = GALLERY_VOXEL,
                .scene.rock = &flight->rock,
                .settings = *settings,
                .intake = sm_intake_create(settings, &(sm_voxels){.resolution = GALLERY_VOXEL}),
                .mapper = sm_mapper_create(&model, sm_best_kernels(), 0),
                .planner = sm_planner_create(),
                .random = {seed},
                .position = start};
    sm_voxels_fill(&flight->rock, sm_box_widen(gallery, 3), SM_OCCUPIED);
    sm_voxels_fill(&flight->rock, gallery, SM_FREE);
    return flight;
}

void pilot_destroy(pilot *flight)
{
    sm_planner_destroy(flight->planner);
    sm_intake_destroy(flight->intake);
    sm_mapper_destroy(flight->mapper);
    sm_sweep_free(&flight->sweep);
    sm_scene_free(&flight->scene);
    sm_voxels_free(&flight->rock);
    free(flight);
}

static void insert(pilot *flight, sm_scan *scan, const sm_packed_cloud *cloud,
                   const sm_pose *sensor)
{
    sm_scan_add_cloud(scan, cloud, true, 0, &(sm_dropped_points){0});
    sm_intake_scan(flight->intake, scan, sensor);
    sm_intake_commit(flight->intake, ++flight->inputs);
    SM_FREE(scan->points);
}

void pilot_step(pilot *flight, sm_vec velocity)
{
    flight->time += SM_SCAN_PERIOD;
    flight->position = sm_add(flight->position, sm_scale(velocity, SM_SCAN_PERIOD));
    const sm_pose body = sm_multirotor_pose(
        &(sm_multirotor){.position = flight->position, .velocity = velocity}, &flight->random);
    for (int i = 0; i < flight->settings.lidar_count; i++) {
        const sm_lidar_model *lidar = &flight->settings.lidars[i];
        sm_scanner scanner =
            sm_scanner_create(lidar, flight->dust, sm_random_next(&flight->random));
        const sm_pose sensor =
            sm_scanner_scan(&scanner, &flight->scene, flight->time, &body, &flight->sweep);
        const sm_packed_cloud cloud = {
            .points = flight->sweep.hits.items,
            .intensities = flight->has_intensities ? flight->sweep.intensities.items : NULL,
            .count = flight->sweep.hits.count / 3};
        insert(flight, &(sm_scan){.max_range = lidar->max_range, .lidar = i}, &cloud, &sensor);
    }
}

void pilot_hover(pilot *flight, int scans)
{
    while (scans-- > 0)
        pilot_step(flight, (sm_vec){0, 0, 0});
}

void pilot_fly(pilot *flight, sm_vec to, double speed)
{
    const sm_vec way = sm_sub(to, flight->position);
    const int steps = (int)ceil(sm_norm(way) / (speed * SM_SCAN_PERIOD));
    for (int step = 0; step < steps; step++)
        pilot_step(flight, sm_scale(way, 1 / (steps * SM_SCAN_PERIOD)));
}

void pilot_insert(pilot *flight, const sm_floats *points, double max_range)
{
    insert(flight, &(sm_scan){.max_range = max_range},
           &(sm_packed_cloud){.points = points->items, .count = points->count / 3},
           &(sm_pose){flight->position, {0, 0, 0, 1}});
}

const sm_map *pilot_map(pilot *flight)
{
    sm_intake_hand_over(flight->intake, flight->mapper, SIZE_MAX);
    sm_mapper_update(flight->mapper, NULL);
    return map_of(flight->mapper);
}

sm_plan pilot_plan(pilot *flight, sm_vec goal)
{
    static const sm_plan_options plain = {0};
    return sm_planner_plan(flight->planner, pilot_map(flight), flight->position, goal, &plain);
}

sm_plan pilot_plan_home(pilot *flight)
{
    pilot_map(flight);
    return pilot_plan(flight, sm_intake_state_of(flight->intake)->home);
}

double pilot_nearest_obstacle(const pilot *flight, sm_vec point, double most)
{
    const sm_vec at = sm_scale(point, 1 / GALLERY_VOXEL);
    const sm_box near = sm_box_around(at, most / GALLERY_VOXEL);
    SM_EACH_IN_BOX (voxel, near)
        if (sm_sensed_state(sm_intake_sensed(flight->intake), voxel) == SM_OCCUPIED)
            most = sm_min(most, sqrt(sm_box_distance_squared((sm_box){voxel, voxel}, at)) *
                                    GALLERY_VOXEL);
    return most;
}

int pilot_ghosts(const pilot *flight)
{
    int ghosts = 0;
    SM_EACH_IN_BOX (voxel, gallery)
        ghosts += sm_sensed_state(sm_intake_sensed(flight->intake), voxel) == SM_OCCUPIED &&
                  sm_scene_clearance(&flight->scene, flight->time,
                                     sm_scale(sm_cell_centre(voxel), GALLERY_VOXEL),
                                     1) > 2 * GALLERY_VOXEL;
    return ghosts;
}

void assert_sound(const pilot *flight, const sm_plan *way)
{
    assert_int_equal(way->status, SM_PLAN_OK);
    for (size_t leg = 1; leg < way->point_count; leg++) {
        const int samples = 1 + (int)(sm_distance(way->points[leg - 1], way->points[leg]) / 0.1);
        for (int i = 0; i <= samples; i++) {
            const sm_vec at = sm_lerp(way->points[leg - 1], way->points[leg], (double)i / samples);
            assert_at_most(R_MIN - GALLERY_VOXEL,
                           sm_scene_clearance(&flight->scene, flight->time, at, R_MIN));
        }
    }
}

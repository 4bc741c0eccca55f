#include "tests/corrections/chart.h"

#include "daemon/map/voxels/occupancy.h"
#include "daemon/sense/bits.h"
#include "daemon/sense/motion.h"

chart chart_create(sm_voxels *prior, const sm_intake_settings *settings)
{
    const sm_intake_settings usual = sm_usual_intake_settings(CHART_R_MIN);
    const sm_map_settings layers = {prior->resolution, {CHART_R_MIN, 2, 7}, 5, 10};
    sm_model model;
    if (!sm_model_init(&model, &layers, &(sm_error){0}))
        abort();
    return (chart){.intake = sm_intake_create(settings ? settings : &usual, prior),
                   .mapper = sm_mapper_create(&model, sm_best_kernels(), 0)};
}

void chart_destroy(chart *map)
{
    sm_intake_destroy(map->intake);
    sm_mapper_destroy(map->mapper);
}

sm_scan scan_of(const sm_sweep *sweep, double stamp)
{
    sm_scan scan = {.max_range = INFINITY, .has_stamp = !isnan(stamp), .stamp = stamp};
    sm_dropped_points dropped = {0};
    sm_scan_add(&scan, sweep->hits.items, sweep->hits.count / 3, true, 0, &dropped);
    sm_scan_add(&scan, sweep->misses.items, sweep->misses.count / 3, false, 0, &dropped);
    return scan;
}

sm_scan timed_scan_of(const sm_sweep *sweep, double stamp)
{
    sm_scan scan = {.max_range = INFINITY, .has_stamp = true, .stamp = stamp};
    const sm_packed_cloud hits = {sweep->hits.items, sweep->times.items, NULL, sweep->times.count};
    sm_scan_add_cloud(&scan, &hits, true, 0, &(sm_dropped_points){0});
    return scan;
}

void chart_insert(chart *map, const sm_scan *scan, sm_pose sensor)
{
    sm_intake_scan(map->intake, scan, &sensor);
    sm_intake_commit(map->intake, ++map->inputs);
}

void chart_scan(chart *map, const sm_sweep *sweep, sm_pose sensor, double stamp)
{
    sm_scan scan = scan_of(sweep, stamp);
    chart_insert(map, &scan, sensor);
    SM_FREE(scan.points);
}

void chart_update(chart *map)
{
    sm_intake_commit(map->intake, ++map->inputs);
    sm_intake_hand_over(map->intake, map->mapper, SIZE_MAX);
    sm_mapper_update(map->mapper, NULL);
}

sm_sensing_counts chart_correct(chart *map, const sm_correction *correction)
{
    sm_intake_correct(map->intake, correction, map->mapper);
    chart_update(map);
    return sm_intake_state_of(map->intake)->sensing;
}

const sm_map *chart_map(const chart *map)
{
    return sm_snapshot_map(sm_mapper_snapshot(map->mapper));
}

static double voxel_of(const chart *map)
{
    return chart_map(map)->model.settings.resolution;
}

sm_voxel_state chart_state(const chart *map, sm_vec point)
{
    return sm_occupancy_at(chart_map(map), sm_cell_at(sm_in_voxels(chart_map(map), point)));
}

double chart_clearance(const chart *map, sm_vec point, double most)
{
    const double voxel = voxel_of(map);
    const sm_vec at = sm_in_voxels(chart_map(map), point);
    return voxel * sm_occupancy_clearance(chart_map(map), at, most / voxel);
}

static bool has_room(const chart *map, sm_vec point, double clearance)
{
    return chart_clearance(map, point, 1.001 * clearance) >= clearance;
}

point_list chart_room(const chart *map, double clearance, size_t count)
{
    sm_voxels voxels = sm_occupancy_copy(chart_map(map));
    sm_random random = {count};
    point_list room = {0};
    while (room.count < count) {
        const int number = sm_random_int(&random, 0, (int)voxels.blocks.count - 1);
        const int slot = sm_random_int(&random, 0, SM_BLOCK_VOXELS - 1);
        const sm_cell voxel = sm_block_voxel(voxels.places.cells.items[number], slot);
        const sm_vec point = sm_scale(sm_cell_centre(voxel), voxel_of(map));
        if (sm_block_slot_bit(&voxels.blocks.items[number].free, slot) &&
            has_room(map, point, clearance))
            SM_PUSH(room, point);
    }
    sm_voxels_free(&voxels);
    return room;
}

double chart_share_with_room(const chart *map, const point_list *points)
{
    double count = 0;
    SM_EACH (point, *points)
        count += has_room(map, *point, CHART_R_MIN);
    return count / (double)points->count;
}

double chart_room_in_rock(const chart *map, const sm_scene *truth, size_t samples)
{
    const double too_near = CHART_R_MIN - voxel_of(map);
    point_list room = chart_room(map, CHART_R_MIN, samples);
    double count = 0;
    SM_EACH (point, room)
        count += sm_scene_clearance(truth, 0, *point, CHART_R_MIN) < too_near;
    SM_FREE(room);
    return count / (double)samples;
}

static bool has_wall_round(const sm_map *map, sm_cell middle)
{
    SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD)
        if (sm_occupancy_at(map, sm_cell_add(middle, step)) == SM_OCCUPIED)
            return true;
    return false;
}

double chart_share_of_walls_near(const chart *map, const chart *other)
{
    sm_voxels voxels = sm_occupancy_copy(chart_map(map));
    double near = 0;
    double all = 0;
    for (size_t i = 0; i < voxels.blocks.count; i++)
        SM_EACH_BIT (slot, &voxels.blocks.items[i].occupied) {
            near += has_wall_round(chart_map(other),
                                   sm_block_voxel(voxels.places.cells.items[i], slot));
            all++;
        }
    sm_voxels_free(&voxels);
    return near / all;
}

sm_correction bent_keys_of(const pose_log *log, size_t first, size_t every, const sm_pose *bend)
{
    sm_correction correction = {0};
    for (size_t i = first; i < log->count; i++) {
        sm_true_pose key = log->items[i];
        if ((i - first) % every && i + 1 < log->count)
            continue;
        const double share = (double)(i - first) / (double)(log->count - 1 - first);
        const sm_pose part = sm_pose_between(&SM_IDENTITY, bend, share);
        key.pose.position = sm_add(key.pose.position, part.position);
        key.pose.rotation = sm_pose_compose(&part, &key.pose).rotation;
        SM_PUSH(correction.poses, key);
    }
    return correction;
}

sm_correction keys_of(const pose_log *log, size_t first, size_t every)
{
    return bent_keys_of(log, first, every, &SM_IDENTITY);
}

/* What an intake gives the store, and takes back from it. */
#include "daemon/sense/intake_parts.h"

static bool restore_assumed(sm_intake *intake, const sm_page_layer *layer)
{
    bool is_sound = true;
    for (size_t i = 0; i < layer->pages.count; i++) {
        const sm_bytes *page = &layer->pages.items[i];
        const uint32_t number =
            sm_cell_set_find(&intake->sensed.voxels.places, layer->keys.cells.items[i]);
        sm_block_bits assumed;
        is_sound &= page->count == sizeof assumed;
        if (number == SM_NONE || page->count != sizeof assumed)
            continue;
        memcpy(&assumed, page->items, sizeof assumed);
        sm_sensed_mark_assumed(&intake->sensed, number, &assumed);
        sm_id_set_add(&intake->stored_assumed, number);
    }
    return is_sound;
}

static void recall_last_poses(sm_intake *intake)
{
    const sm_history *history = &intake->history;
    for (int lidar = 0; lidar < SM_MAX_LIDARS; lidar++) {
        const sm_stamped_pose *last = sm_history_last_scan(history, lidar);
        if (!last)
            continue;
        const sm_pose pose =
            sm_pose_compose(&history->submaps.items[history->newest_stamped].placed, &last->pose);
        sm_odometry_link_recall(&intake->odometry, lidar, last->stamp, &pose);
    }
}

bool sm_intake_resume(sm_intake *intake, const sm_vec *home, const sm_vec *takeoff, sm_pages *pages)
{
    const double voxel = intake->sensed.voxels.resolution;
    intake->sensed.doubted_blocks = sm_intake_block_count(intake);
    if (takeoff)
        intake->state.takeoff = *takeoff;
    bool is_sound = restore_assumed(intake, &pages->layers[SM_PAGE_ASSUMED]);
    is_sound &= sm_robot_restore(&intake->robot, home, takeoff, pages, &intake->sensed);
    is_sound &= sm_odometry_link_restore(&intake->odometry, pages, voxel);
    is_sound = is_sound && sm_history_restore(&intake->history, pages, voxel);
    recall_last_poses(intake);
    intake->state.sensing.misfit = sm_history_misfit(&intake->history);
    if (!intake->history.submaps.count)
        intake->history.fixed_track = (uint32_t)intake->robot.flown.points.count;
    sm_intake_commit(intake, intake->last_sequence);
    sm_id_set_clear(&intake->untaken);
    return is_sound;
}

static void take_block(sm_intake *intake, uint32_t number, sm_voxels *voxels, sm_pages *pages)
{
    const sm_cell place = sm_sensed_place(&intake->sensed, number);
    sm_block_bits assumed;
    const bool has_assumed =
        sm_sensed_peek(&intake->sensed, number, sm_voxels_edit(voxels, place), &assumed);
    if (has_assumed)
        sm_id_set_add(&intake->stored_assumed, number);
    if (sm_id_set_has(&intake->stored_assumed, number))
        sm_bytes_append(sm_page_begin(&pages->layers[SM_PAGE_ASSUMED], place), &assumed,
                        has_assumed ? sizeof assumed : 0);
}

void sm_intake_take_changes(sm_intake *intake, const sm_map *map, bool whole, sm_voxels *voxels,
                            sm_voxels *seen, sm_pages *pages)
{
    for (uint32_t number = 0; whole && number < sm_intake_block_count(intake); number++) {
        sm_id_set_add(&intake->untaken, number);
        sm_id_set_add(&intake->untaken_seen, number);
    }
    SM_RESERVE(voxels->blocks, intake->untaken.ids.count);
    SM_EACH (number, intake->untaken.ids)
        take_block(intake, *number, voxels, pages);
    SM_EACH (number, intake->untaken_seen.ids) {
        const sm_cell place = sm_sensed_place(&intake->sensed, *number);
        const sm_block_bits *bits = sm_grid_get(&map->seen, place);
        if (bits)
            sm_voxels_edit(seen, place)->occupied = *bits;
    }
    sm_id_set_clear(&intake->untaken);
    sm_id_set_clear(&intake->untaken_seen);
    sm_robot_store(&intake->robot, whole, pages);
    sm_odometry_link_store(&intake->odometry, whole, pages);
    sm_history_store(&intake->history, whole, &intake->sensed, pages);
}

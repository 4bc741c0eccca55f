/* A correction, and all that follows it. */
#include "daemon/sense/bits.h"
#include "daemon/sense/intake_parts.h"

/* Of the distance by which a return may stray. A spot is the mean of several, and strays less. */
#define INWARD_SHARE 0.75

/* Metres. No lidar's walls, and so nothing seen by one, lie further from the track. */
#define ANCHOR_RANGE 100.0

void sm_intake_use_frame(sm_intake *intake, uint32_t mark)
{
    intake->odometry.frame = mark;
}

uint32_t sm_intake_anchor(const sm_intake *intake, sm_vec place)
{
    const sm_flown *flown = &intake->robot.flown;
    const sm_submaps *submaps = &intake->history.submaps;
    const uint32_t point = sm_flown_anchor(flown, place);
    if (point == SM_NONE || sm_distance(flown->points.items[point].at, place) > ANCHOR_RANGE)
        return 0;
    for (size_t anchor = submaps->count; anchor > 0; anchor--)
        if (submaps->items[anchor - 1].scans.count &&
            submaps->items[anchor - 1].first_track_point <= point)
            return (uint32_t)anchor;
    return 0;
}

sm_pose sm_intake_shift(const sm_intake *intake, uint32_t anchor)
{
    const sm_submaps *submaps = &intake->history.submaps;
    return anchor > 0 && anchor <= submaps->count ? submaps->items[anchor - 1].placed : SM_IDENTITY;
}

bool sm_intake_has_lost(const sm_intake *intake, uint32_t anchor)
{
    return anchor > intake->history.submaps.count;
}

sm_stamp_span sm_intake_stamps(const sm_intake *intake)
{
    return sm_history_span(&intake->history);
}

static bool has_moved(const sm_submap *submap)
{
    return !sm_pose_equal(&submap->last_shift, &SM_IDENTITY);
}

/* Takes back what the take-off radius granted. False if none of it was left. */
static bool withdraw_takeoff_ball(sm_intake *intake, sm_cell_set *places)
{
    sm_history *history = &intake->history;
    sm_voxels ball = sm_intake_takeoff_ball(intake, false);
    bool was_granted = false;
    for (size_t i = 0; i < ball.blocks.count; i++) {
        const sm_cell place = ball.places.cells.items[i];
        if (!sm_pins_withdraw(&history->pins, place, &ball.blocks.items[i].free, history->packer))
            continue;
        sm_cell_set_add(places, place);
        was_granted = true;
    }
    sm_voxels_free(&ball);
    return was_granted;
}

/* True if the take-off's ball is to be granted at the new place. */
static bool move_start(sm_intake *intake, sm_cell_set *places)
{
    sm_robot *robot = &intake->robot;
    const sm_submap *first = intake->history.submaps.items;
    /* In a mission from before tracks were stored, the track began elsewhere. */
    if (!has_moved(first) || first->first_track_point > 0 || !robot->flown.points.count ||
        sm_distance(robot->flown.points.items[0].at, intake->state.takeoff) > robot->voxel)
        return false;
    const bool had_ball = withdraw_takeoff_ball(intake, places);
    intake->state.takeoff = sm_pose_apply(&first->last_shift, intake->state.takeoff);
    robot->takeoff.first = sm_scale(intake->state.takeoff, 1 / robot->voxel);
    sm_takeoff_retract(&robot->takeoff, &intake->sensed);
    return had_ball && sm_is_on_grid(robot->takeoff.first);
}

static void move_stretch(sm_robot *robot, size_t first, size_t end, const sm_pose *shift,
                         sm_cell_set *places)
{
    const size_t home = robot->home_point;
    if (robot->has_home && home >= first && home < end &&
        sm_distance(robot->flown.points.items[home].at, robot->home) <= ANCHOR_RANGE)
        robot->home = sm_pose_apply(shift, robot->home);
    /* The body may have swept blocks that no ray reached. The next point's sweep begins here. */
    sm_robot_swept_blocks(robot, first, end + 1, places);
    sm_flown_shift(&robot->flown, first, end, shift);
    sm_robot_swept_blocks(robot, first, end + 1, places);
}

static void move_track(sm_intake *intake, sm_cell_set *places)
{
    const sm_submaps *submaps = &intake->history.submaps;
    size_t end = intake->robot.flown.points.count;
    for (size_t number = submaps->count; number-- > 0;) {
        const sm_submap *submap = &submaps->items[number];
        if (!submap->scans.count || submap->first_track_point >= end)
            continue;
        if (has_moved(submap))
            move_stretch(&intake->robot, submap->first_track_point, end, &submap->last_shift,
                         places);
        end = submap->first_track_point;
    }
}

static void move_robot(sm_intake *intake, const sm_pose *shift)
{
    const double yaw = intake->state.yaw;
    const sm_vec ahead = sm_rotate(shift->rotation, (sm_vec){cos(yaw), sin(yaw), 0});
    intake->state.yaw = atan2(ahead.y, ahead.x);
    intake->robot.position = sm_pose_apply(shift, intake->robot.position);
    sm_dust_forget_returns(intake->evidence.dust);
    sm_shadows_clear(&intake->evidence.shadows, &intake->sensed);
}

static void move_coverage(sm_intake *intake, const sm_voxels *viewed, sm_mapper *mapper)
{
    for (size_t i = 0; i < viewed->blocks.count; i++) {
        const sm_cell place = viewed->places.cells.items[i];
        const uint32_t number = sm_cell_set_find(&intake->sensed.voxels.places, place);
        const sm_block_bits *old = sm_grid_get(&sm_mapper_draft(mapper)->seen, place);
        sm_block_bits seen = old ? *old : (sm_block_bits){0};
        sm_bits_keep(&seen, &viewed->blocks.items[i].free);
        sm_bits_add(&seen, &viewed->blocks.items[i].occupied);
        if (number == SM_NONE || (!old && !sm_bits_any(&seen)))
            continue;
        sm_mapper_replace_seen(mapper, place, &seen);
        sm_id_set_add(&intake->untaken_seen, number);
    }
}

size_t sm_intake_correct(sm_intake *intake, const sm_correction *correction, sm_mapper *mapper)
{
    sm_history *history = &intake->history;
    sm_bending bending;
    sm_history_correct(history, correction, &intake->sensed, &bending);
    const sm_pose *newest = NULL;
    if (bending.submaps_moved) {
        const sm_submap *last = &history->submaps.items[history->newest_stamped];
        newest = has_moved(last) ? &last->last_shift : NULL;
        const bool has_takeoff_ball = move_start(intake, &bending.places);
        move_track(intake, &bending.places);
        if (newest)
            move_robot(intake, newest);
        sm_history_compose(history, &intake->robot, INWARD_SHARE * intake->evidence.noise,
                           &intake->sensed, &bending);
        sm_voxels ball = has_takeoff_ball ? sm_intake_takeoff_ball(intake, false) : (sm_voxels){0};
        sm_intake_assume_free(intake, &ball);
        if (intake->robot.is_located)
            sm_robot_move(&intake->robot, intake->robot.position, false, &intake->sensed);
        move_coverage(intake, &bending.viewed, mapper);
        intake->is_bent = true;
    }
    const bool is_refused = bending.unmatched && bending.unmatched == correction->poses.count;
    sm_odometry_link_correct(&intake->odometry, newest,
                             correction->has_offset && !is_refused ? &correction->offset : NULL);
    sm_sensing_counts *counts = &intake->state.sensing;
    counts->corrections++;
    counts->misfit = sm_history_misfit(history);
    counts->key_poses_unmatched += bending.unmatched;
    counts->submaps_moved = bending.submaps_moved;
    counts->submaps_read = bending.submaps_read;
    counts->blocks_composed = bending.places.cells.count;
    sm_cell_set_free(&bending.places);
    sm_voxels_free(&bending.viewed);
    return bending.unmatched;
}

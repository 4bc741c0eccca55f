/* What each kind of input does. */
#include "daemon/sense/bits.h"
#include "daemon/sense/evidence/airframe.h"
#include "daemon/sense/evidence/skin.h"
#include "daemon/sense/intake_parts.h"

/* Voxels. A pose that strays further from its flight has jumped. */
#define POSE_SLACK 1.5

sm_intake *sm_intake_create(const sm_intake_settings *settings, sm_voxels *prior)
{
    const double voxel = prior->resolution;
    sm_intake *intake = SM_NEW(sm_intake);
    intake->settings = *settings;
    sm_sensed_init(&intake->sensed, prior);
    sm_lidar_evidence_init(&intake->evidence, settings->range_noise / voxel, settings->self_radius);
    sm_odometry_link_init(&intake->odometry, POSE_SLACK * voxel);
    sm_robot_init(&intake->robot, settings->body_radius, voxel);
    sm_history_init(&intake->history);
    sm_intake_commit(intake, 0);
    return intake;
}

void sm_intake_destroy(sm_intake *intake)
{
    sm_sensed_free(&intake->sensed);
    sm_lidar_evidence_free(&intake->evidence);
    sm_robot_free(&intake->robot);
    sm_history_free(&intake->history);
    SM_FREE(intake->rays.rays);
    sm_bundles_free(&intake->bundles);
    sm_canvas_free(&intake->canvas);
    sm_sightings_free(&intake->seen);
    sm_id_set_free(&intake->waiting);
    sm_id_set_free(&intake->fresh);
    sm_id_set_free(&intake->untaken);
    sm_id_set_free(&intake->untaken_seen);
    sm_id_set_free(&intake->stored_assumed);
    SM_FREE(intake->since);
    free(intake);
}

void sm_intake_mark_assumed(sm_intake *intake, const sm_voxels *assumed)
{
    sm_sensed *sensed = &intake->sensed;
    for (uint32_t number = 0; number < sm_sensed_count(sensed); number++) {
        const sm_voxel_block *block =
            assumed ? sm_voxels_block(assumed, sm_sensed_place(sensed, number))
                    : sm_sensed_block(sensed, number);
        if (block)
            sm_sensed_mark_assumed(sensed, number, &block->free);
    }
    sm_intake_commit(intake, intake->last_sequence);
}

void sm_intake_home(sm_intake *intake, sm_vec position)
{
    sm_robot_set_home(&intake->robot, position);
}

void sm_intake_camera(sm_intake *intake, const sm_camera *camera, const sm_pose *pose,
                      sm_mapper *mapper)
{
    const sm_pose offset = sm_odometry_link_offset(&intake->odometry, intake->odometry.frame);
    const sm_pose placed = sm_pose_compose(&offset, pose);
    sm_voxels seen = {0};
    sm_camera_look(camera, &placed, &intake->sensed, &seen);
    sm_mapper_put_seen(mapper, &seen);
    sm_history_view(&intake->history, &seen, &intake->sensed);
    SM_EACH (place, seen.places.cells)
        sm_id_set_add(&intake->untaken_seen,
                      sm_cell_set_find(&intake->sensed.voxels.places, *place));
    sm_voxels_free(&seen);
}

sm_voxels sm_intake_takeoff_ball(const sm_intake *intake, bool only_free)
{
    const sm_swept_ball ball =
        sm_ball_at(intake->robot.takeoff.first,
                   intake->settings.takeoff_radius / intake->sensed.voxels.resolution);
    const sm_box places = ball.radius > 0 ? sm_swept_blocks(&ball) : SM_EMPTY_BOX;
    sm_voxels inside = {0};
    SM_EACH_IN_BOX (place, places) {
        const sm_voxel_block *block = sm_sensed_find(&intake->sensed, place);
        sm_block_bits touched = sm_swept_voxels(&ball, place);
        if (only_free)
            sm_bits_keep(&touched, block ? &block->free : &(sm_block_bits){0});
        if (sm_bits_any(&touched))
            sm_voxels_edit(&inside, place)->free = touched;
    }
    return inside;
}

void sm_intake_assume_free(sm_intake *intake, sm_voxels *assumed)
{
    for (size_t i = 0; i < assumed->blocks.count; i++) {
        const sm_cell place = assumed->places.cells.items[i];
        const uint32_t number = sm_sensed_number(&intake->sensed, place);
        if (number == SM_NONE)
            continue;
        sm_sensed_assume(&intake->sensed, number, &assumed->blocks.items[i].free);
        sm_history_pin(&intake->history, place, &(sm_pin){.assumed = assumed->blocks.items[i].free},
                       &intake->sensed);
    }
    sm_voxels_free(assumed);
}

static void move_robot(sm_intake *intake, const sm_pose *body, bool has_jumped)
{
    const bool is_first = !intake->robot.has_started;
    const sm_vec ahead = sm_rotate(body->rotation, (sm_vec){1, 0, 0});
    intake->state.yaw = atan2(ahead.y, ahead.x);
    sm_robot_move(&intake->robot, body->position, has_jumped, &intake->sensed);
    if (is_first) {
        sm_voxels ball = sm_intake_takeoff_ball(intake, false);
        intake->state.takeoff = body->position;
        sm_intake_assume_free(intake, &ball);
    }
}

void sm_intake_robot_pose(sm_intake *intake, const sm_pose *body, const double *stamp)
{
    sm_pose placed = *body;
    intake->has_own_pose = true;
    if (sm_odometry_link_body(&intake->odometry, &placed, stamp))
        move_robot(intake, &placed, intake->odometry.body.jumped);
}

static sm_pose body_under(const sm_intake *intake, int lidar, const sm_pose *sensor)
{
    if (lidar >= intake->settings.lidar_count)
        return *sensor;
    const sm_pose unmounted = sm_pose_inverse_of(&intake->settings.lidars[lidar].mount);
    return sm_pose_compose(sensor, &unmounted);
}

static void lay_rays(sm_intake *intake, const sm_scan *scan, const sm_sensor_reading *reading,
                     const sm_pose *body)
{
    const double voxel = intake->sensed.voxels.resolution;
    sm_rays_lay(&intake->rays, scan, &reading->pose,
                scan->has_times && reading->has_twist ? &reading->twist : NULL, voxel);
    intake->state.sensing.points_own += sm_airframe_drop(
        &intake->rays, sm_scale(body->position, 1 / voxel), intake->settings.self_radius / voxel);
    sm_bundles_tie(&intake->bundles, &intake->rays);
}

static void weigh_rays(sm_intake *intake, const sm_pose *body)
{
    const sm_intake_settings *settings = &intake->settings;
    const double voxel = intake->sensed.voxels.resolution;
    sm_sensing_counts *counts = &intake->state.sensing;
    if (settings->model == SM_MODEL_OCTOMAP) {
        sm_log_odds_insert(&settings->probabilities, &intake->canvas, &intake->bundles,
                           &intake->sensed, &intake->seen);
        return;
    }
    counts->points_dust += sm_lidar_evidence_insert(
        &intake->evidence, &intake->canvas, &intake->bundles, &intake->sensed, &intake->seen);
    sm_skin_yield(&intake->sensed, &intake->seen, sm_scale(body->position, 1 / voxel),
                  intake->robot.takeoff.radius, intake->evidence.noise / 2);
}

void sm_intake_scan(sm_intake *intake, const sm_scan *scan, const sm_pose *sensor)
{
    const sm_sensor_reading reading = sm_odometry_link_scan(&intake->odometry, scan, sensor);
    const sm_pose body = body_under(intake, scan->lidar, &reading.pose);
    const sm_scan_arrival arrival = {scan, reading.pose, reading.has_jumped, &intake->robot,
                                     &intake->bundles};
    intake->scanning_until = intake->sensed.round + PATIENCE;
    intake->state.scans++;
    intake->state.sensing.sweeps_unsteadied += scan->has_times && !reading.has_twist;
    lay_rays(intake, scan, &reading, &body);
    sm_history_expect(&intake->history, &arrival, &intake->sensed);
    weigh_rays(intake, &body);
    sm_history_record(&intake->history, scan->has_stamp, &intake->seen, &intake->sensed);
    sm_sightings_clear(&intake->seen);
    if (!intake->has_own_pose)
        move_robot(intake, &body, reading.has_jumped);
    sm_takeoff_look(&intake->robot.takeoff, &intake->rays, &body, intake->settings.lidars,
                    intake->settings.lidar_count, &intake->sensed);
}

void sm_intake_patch(sm_intake *intake, const sm_patch *patch, const sm_pose *pose, bool keep_body)
{
    const sm_robot *robot = &intake->robot;
    const bool keeps = keep_body && robot->is_located;
    sm_voxels granted = keeps ? sm_intake_takeoff_ball(intake, true) : (sm_voxels){0};
    if (sm_cell_equal(patch->scope.low, SM_EVERYWHERE.low))
        sm_history_void_scans(&intake->history);
    intake->history.track_points = (uint32_t)robot->flown.points.count;
    sm_patch_apply(&intake->sensed, patch, pose, &intake->history);
    intake->state.scans++;
    if (keeps)
        sm_robot_sweep(robot, robot->flown.points.count - 1, &intake->sensed);
    if (!keep_body) {
        sm_takeoff_retract(&intake->robot.takeoff, &intake->sensed);
        sm_shadows_clear(&intake->evidence.shadows, &intake->sensed);
    }
    sm_intake_assume_free(intake, &granted);
}

const sm_intake_state *sm_intake_state_of(sm_intake *intake)
{
    sm_intake_state *state = &intake->state;
    state->has_robot = intake->robot.is_located;
    state->robot = intake->robot.position;
    state->has_home = intake->robot.has_home;
    state->home = intake->robot.home;
    state->offset = sm_odometry_link_offset(&intake->odometry, intake->odometry.scan_frame);
    state->has_takeoff = intake->robot.has_started;
    state->refused_blocks = intake->sensed.blocks_refused;
    state->sensing.dust = sm_dust_share(intake->evidence.dust);
    state->sensing.submaps = intake->history.submaps.count;
    state->sensing.history_bytes = sm_history_bytes(&intake->history);
    state->sensing.stamps_backwards = intake->history.clock_resets;
    return state;
}

const sm_sensed *sm_intake_sensed(const sm_intake *intake)
{
    return &intake->sensed;
}

size_t sm_intake_block_count(const sm_intake *intake)
{
    return sm_sensed_count(&intake->sensed);
}

size_t sm_intake_bytes(const sm_intake *intake)
{
    return sm_sensed_bytes(&intake->sensed) + sm_history_bytes_in_memory(&intake->history) +
           intake->robot.flown.points.count * sizeof(sm_flown_point);
}

void sm_intake_limit(sm_intake *intake, size_t max_blocks)
{
    intake->sensed.max_blocks = max_blocks;
    intake->state.is_full =
        sm_intake_block_count(intake) >= max_blocks || intake->sensed.refused_last;
}

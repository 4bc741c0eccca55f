#include "daemon/sense/robot/robot.h"

#include "daemon/map/voxels/track.h"

/* Metres. Between poses further apart, the robot's way is anyone's guess. */
#define LONGEST_STEP 5.0

void sm_robot_init(sm_robot *robot, double body_radius, double voxel)
{
    *robot =
        (sm_robot){.voxel = voxel,
                   .takeoff.radius = body_radius > 0 ? body_radius / voxel + SM_TRACK_MARGIN : 0};
}

void sm_robot_free(sm_robot *robot)
{
    sm_takeoff_free(&robot->takeoff);
    SM_FREE(robot->flown.points);
}

static sm_vec in_voxels(const sm_robot *robot, sm_vec metres)
{
    return (sm_vec){metres.x / robot->voxel, metres.y / robot->voxel, metres.z / robot->voxel};
}

void sm_robot_set_home(sm_robot *robot, sm_vec position)
{
    robot->has_home = robot->is_home_given = true;
    robot->home = position;
    robot->home_point = robot->flown.points.count ? sm_flown_anchor(&robot->flown, position) : 0;
}

bool sm_robot_swept(const sm_robot *robot, size_t point, sm_swept_ball *ball)
{
    const double radius = robot->takeoff.radius;
    const sm_flown_point *to = &robot->flown.points.items[point];
    *ball = sm_ball_at(in_voxels(robot, to->at), radius);
    if (radius <= 0 || to->arrival > SM_FOUND_AT || !sm_is_on_grid(ball->to))
        return false;
    /* A correction may have torn the track. */
    if (to->arrival == SM_FLOWN_TO && point > 0 &&
        sm_distance(in_voxels(robot, to[-1].at), ball->to) <= 2 * radius)
        ball->from = in_voxels(robot, to[-1].at);
    sm_takeoff_spare_floor(&robot->takeoff, ball);
    return true;
}

void sm_robot_sweep(const sm_robot *robot, size_t first, sm_sensed *sensed)
{
    sm_swept_ball ball;
    for (size_t point = first; point < robot->flown.points.count; point++)
        if (sm_robot_swept(robot, point, &ball))
            sm_body_sweep(sensed, &ball);
}

void sm_robot_swept_blocks(const sm_robot *robot, size_t first, size_t end, sm_cell_set *places)
{
    sm_swept_ball ball;
    for (size_t point = first; point < end && point < robot->flown.points.count; point++) {
        const sm_box blocks =
            sm_robot_swept(robot, point, &ball) ? sm_swept_blocks(&ball) : SM_EMPTY_BOX;
        SM_EACH_IN_BOX (place, blocks)
            sm_cell_set_add(places, place);
    }
}

static sm_arrival arrival_at(const sm_robot *robot, sm_vec position, bool has_jumped)
{
    if (!robot->flown.points.count)
        return SM_FOUND_AT;
    const double step = sm_distance(SM_LAST(robot->flown.points).at, position);
    /* Balls that overlap leave no room for a corner of rock between them. */
    if (step <= 2 * robot->takeoff.radius * robot->voxel)
        return SM_FLOWN_TO;
    return has_jumped || !robot->is_located || step > LONGEST_STEP ? SM_NOT_FLOWN : SM_FOUND_AT;
}

void sm_robot_move(sm_robot *robot, sm_vec position, bool has_jumped, sm_sensed *sensed)
{
    sm_takeoff *takeoff = &robot->takeoff;
    if (!robot->has_started)
        takeoff->first = takeoff->disc_centre = in_voxels(robot, position);
    if (!robot->has_home)
        robot->home = position;
    const size_t first = sm_flown_extend(&robot->flown, position,
                                         arrival_at(robot, position, has_jumped), robot->voxel);
    robot->has_started = robot->has_home = robot->is_located = true;
    robot->position = position;
    const sm_start before = takeoff->start;
    sm_takeoff_follow(takeoff, in_voxels(robot, position), sensed);
    sm_robot_sweep(robot, takeoff->start == before ? first : 0, sensed);
}

void sm_robot_hand_over(sm_robot *robot, sm_mapper *mapper)
{
    sm_flown_hand_over(&robot->flown, mapper);
    if (!robot->is_home_given)
        sm_flown_first_room(&robot->flown, sm_mapper_draft(mapper), &robot->home);
}

void sm_robot_store(sm_robot *robot, bool whole, sm_pages *pages)
{
    const uint64_t state =
        (uint64_t)robot->home_point << 8 |
        (1 + robot->takeoff.start * 4 + robot->takeoff.is_over * 2 + robot->is_home_given);
    if (robot->has_home && (whole || state != robot->stored_state)) {
        sm_bytes *page = sm_page_begin(&pages->layers[SM_PAGE_ROBOT], sm_page_numbered(0));
        sm_page_put_number(page, robot->takeoff.start);
        sm_page_put_number(page, robot->takeoff.is_over);
        sm_page_put_number(page, robot->is_home_given);
        sm_page_put_number(page, robot->home_point);
        robot->stored_state = state;
    }
    sm_flown_store(&robot->flown, whole, &pages->layers[SM_PAGE_TRACK]);
}

bool sm_robot_restore(sm_robot *robot, const sm_vec *home, const sm_vec *first,
                      const sm_pages *pages, sm_sensed *sensed)
{
    sm_takeoff *takeoff = &robot->takeoff;
    robot->has_home = robot->is_home_given = home;
    robot->home = home ? *home : (sm_vec){0, 0, 0};
    robot->home_point = home ? SM_NONE : 0;
    robot->has_started = takeoff->is_over = first;
    if (first) {
        takeoff->first = takeoff->disc_centre = in_voxels(robot, *first);
        takeoff->start = SM_START_IN_AIR;
    }
    sm_page_reader reader = {.page =
                                 sm_page_find(&pages->layers[SM_PAGE_ROBOT], sm_page_numbered(0))};
    if (!reader.page)
        return !pages->layers[SM_PAGE_TRACK].pages.count;
    const sm_start start = sm_page_whole(&reader, SM_START_IN_AIR);
    const bool is_over = sm_page_whole(&reader, 1);
    const bool is_home_given = sm_page_whole(&reader, 1);
    const uint32_t home_point = sm_page_whole(&reader, SM_NONE);
    if (reader.is_spoilt ||
        !sm_flown_restore(&robot->flown, &pages->layers[SM_PAGE_TRACK], robot->voxel))
        return false;
    takeoff->start = start;
    takeoff->is_over = is_over;
    robot->is_home_given = is_home_given;
    robot->home_point = home_point;
    if (first && start == SM_START_UNTOLD)
        sm_takeoff_follow(takeoff, takeoff->first, sensed);
    return true;
}

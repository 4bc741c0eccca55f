#include "daemon/sense/robot/odometry.h"

#include <assert.h>

/* One reading of a pose is clearly right if it strays from the flight by this share of the other.
 */
#define CLEARLY 0.25

/* Seconds. A pose this much older than the last is from a clock that was set back, and not late. */
#define LATEST_POSE 1.0

void sm_odometry_link_init(sm_odometry_link *link, double slack)
{
    *link = (sm_odometry_link){.slack = slack, .offset = SM_IDENTITY, .possible = SM_IDENTITY};
}

sm_pose sm_odometry_link_offset(const sm_odometry_link *link, uint32_t frame)
{
    return frame == link->offset_frame ? link->offset : SM_IDENTITY;
}

/* Of the two frames that a pose may be in, the one in which it carries the flight on. */
static sm_pose likely_offset(const sm_odometry_link *link, const sm_motion_track *track,
                             double stamp, sm_vec given)
{
    if (link->is_offset_told || !track->has_pose || link->frame != link->offset_frame)
        return sm_odometry_link_offset(link, link->frame);
    const sm_pose *other = link->is_in_question ? &link->possible : &link->offset;
    const sm_vec expected = sm_motion_expected(track, stamp);
    const double as_given = sm_distance(given, expected);
    const double as_moved = sm_distance(sm_pose_apply(other, given), expected);
    if (as_given < CLEARLY * as_moved)
        return SM_IDENTITY;
    const bool was_moved = !sm_pose_equal(&link->offset, &SM_IDENTITY);
    return was_moved || as_moved < CLEARLY * as_given ? *other : SM_IDENTITY;
}

static sm_twist twist_from_body(const sm_motion_track *body, const sm_pose *sensor)
{
    const sm_vec spin = sm_rotate(body->pose.rotation, body->twist.spin);
    const sm_vec velocity = sm_rotate(body->pose.rotation, body->twist.velocity);
    const sm_quaternion back = sm_rotation_inverse(sensor->rotation);
    return (sm_twist){sm_rotate(back, velocity), sm_rotate(back, spin)};
}

sm_sensor_reading sm_odometry_link_scan(sm_odometry_link *link, const sm_scan *scan,
                                        const sm_pose *given)
{
    assert(scan->lidar >= 0 && scan->lidar < SM_MAX_LIDARS);
    sm_motion_track *track = &link->sensors[scan->lidar];
    if (scan->has_stamp && track->has_pose && link->frame == link->offset_frame) {
        const sm_pose likely = likely_offset(link, track, scan->stamp, given->position);
        link->is_unstored |= link->is_in_question || !sm_pose_equal(&likely, &link->offset);
        link->offset = likely;
        link->is_in_question = false;
    }
    if (scan->has_stamp) {
        link->is_unstored |= link->scan_frame != link->frame;
        link->scan_frame = link->frame;
    }
    const sm_pose offset = sm_odometry_link_offset(link, link->frame);
    sm_sensor_reading reading = {.pose = sm_pose_compose(&offset, given)};
    if (scan->has_stamp) {
        reading.has_jumped = sm_motion_follow(track, scan->stamp, &reading.pose, link->slack);
        reading.has_twist = track->has_twist;
        reading.twist = track->twist;
    }
    if (scan->later_by != 0)
        reading.twist = sm_twist_of(&scan->later, scan->later_by);
    else if (!reading.has_twist && scan->has_stamp && link->body.has_twist &&
             fabs(link->body.stamp - scan->stamp) < LATEST_POSE)
        reading.twist = twist_from_body(&link->body, &reading.pose);
    else
        return reading;
    reading.has_twist = true;
    return reading;
}

bool sm_odometry_link_body(sm_odometry_link *link, sm_pose *pose, const double *stamp)
{
    sm_motion_track *body = &link->body;
    const bool is_timed = stamp && body->has_pose && link->is_body_timed;
    const double age = is_timed ? body->stamp - *stamp : 0;
    if (age > 0 && age < LATEST_POSE)
        return false;
    const sm_pose offset =
        likely_offset(link, body, is_timed ? *stamp : body->stamp, pose->position);
    *pose = sm_pose_compose(&offset, pose);
    if (!is_timed)
        *body = (sm_motion_track){0};
    sm_motion_follow(body, stamp ? *stamp : 0, pose, link->slack);
    link->is_body_timed = stamp;
    return true;
}

void sm_odometry_link_correct(sm_odometry_link *link, const sm_pose *shift, const sm_pose *offset)
{
    if (shift) {
        for (int i = 0; i < SM_MAX_LIDARS; i++)
            link->sensors[i].pose = sm_pose_compose(shift, &link->sensors[i].pose);
        link->body.pose = sm_pose_compose(shift, &link->body.pose);
        link->is_in_question &= link->offset_frame == link->scan_frame;
        link->offset = sm_odometry_link_offset(link, link->scan_frame);
        link->offset_frame = link->scan_frame;
        link->possible =
            sm_pose_compose(shift, link->is_in_question ? &link->possible : &link->offset);
        link->is_in_question = true;
        link->is_offset_told = false;
    }
    if (offset) {
        link->offset = *offset;
        link->offset_frame = link->frame;
        link->is_in_question = false;
        link->is_offset_told = true;
    }
    link->is_unstored |= shift || offset;
}

void sm_odometry_link_store(sm_odometry_link *link, bool whole, sm_pages *pages)
{
    const bool has_content = link->scan_frame || link->is_offset_told || link->is_in_question ||
                             !sm_pose_equal(&link->offset, &SM_IDENTITY);
    if (!link->is_unstored && !(whole && has_content))
        return;
    sm_bytes *page = sm_page_begin(&pages->layers[SM_PAGE_ROBOT], sm_page_numbered(1));
    sm_page_put_number(page, link->scan_frame);
    sm_page_put_number(page, link->offset_frame);
    sm_page_put_number(page, link->is_offset_told);
    sm_page_put_number(page, link->is_in_question);
    sm_page_put_pose(page, &link->offset);
    sm_page_put_pose(page, &link->possible);
    link->is_unstored = false;
}

bool sm_odometry_link_restore(sm_odometry_link *link, const sm_pages *pages, double voxel)
{
    sm_page_reader reader = {.page =
                                 sm_page_find(&pages->layers[SM_PAGE_ROBOT], sm_page_numbered(1))};
    link->scan_frame = sm_page_whole(&reader, UINT32_MAX);
    link->offset_frame = sm_page_whole(&reader, UINT32_MAX);
    link->is_offset_told = sm_page_whole(&reader, 1);
    link->is_in_question = sm_page_whole(&reader, 1);
    link->offset = sm_page_pose(&reader, voxel);
    link->possible = sm_page_pose(&reader, voxel);
    return !reader.page || !reader.is_spoilt;
}

void sm_odometry_link_recall(sm_odometry_link *link, int lidar, double stamp, const sm_pose *pose)
{
    assert(lidar >= 0 && lidar < SM_MAX_LIDARS);
    link->sensors[lidar] = link->body =
        (sm_motion_track){.has_pose = true, .stamp = stamp, .pose = *pose};
}

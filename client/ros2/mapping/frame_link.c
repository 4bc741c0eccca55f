#include "client/ros2/mapping/frame_link.h"

#include <assert.h>

/* Seconds. Where there is no pair of poses to go between, one pose may stand in for this long. */
#define LONGEST_HOLD 0.1
/* Stamps are doubles, which near 2e9 s are this coarse. */
#define SLACK 1e-6

enum {
    MOST_POSES = 8192,
    /* Old poses go this many at a time, so that adding one seldom moves the rest. */
    BATCH = 256,
};

bool sm_poses_are_near(const sm_pose *one, const sm_pose *other)
{
    const sm_pose step = sm_pose_in(other, one);
    return sm_norm(step.position) <= 0.01 && 2 * sm_norm(sm_rotation_axis(step.rotation)) <= 0.001;
}

/* The place of the first pose that is later. */
static size_t place_after(const sm_frame_link *link, double time)
{
    size_t low = 0;
    size_t high = link->poses.count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (time < link->poses.items[middle].time)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

bool sm_frame_link_goes_back(const sm_frame_link *link, double time, double max_gap)
{
    return !link->is_static && link->poses.count &&
           time < SM_LAST(link->poses).time - sm_max(max_gap, 1) - SLACK;
}

void sm_frame_link_add(sm_frame_link *link, sm_link_pose pose, double history)
{
    assert(isfinite(pose.time) && pose.parent >= 0);
    if (link->is_static)
        link->poses.count = 0;
    if (link->is_static || pose.parent != link->parent)
        link->first = pose.pose;
    link->moves = link->moves || !sm_pose_equal(&pose.pose, &link->first);
    link->travel = sm_max(link->travel, sm_distance(pose.pose.position, link->first.position));
    if (link->poses.count > 2 * BATCH &&
        (link->poses.count == MOST_POSES || link->poses.items[BATCH].time < pose.time - history)) {
        link->poses.count -= BATCH;
        memmove(link->poses.items, link->poses.items + BATCH, link->poses.count * sizeof pose);
    }
    size_t place = place_after(link, pose.time);
    if (place && link->poses.items[place - 1].time == pose.time) {
        place--;
    } else {
        SM_PUSH(link->poses, pose);
        memmove(link->poses.items + place + 1, link->poses.items + place,
                (link->poses.count - 1 - place) * sizeof pose);
    }
    link->poses.items[place] = pose;
    link->parent = SM_LAST(link->poses).parent;
}

int sm_frame_link_parent(const sm_frame_link *link, double time)
{
    if (isnan(time) || !link->poses.count)
        return link->parent;
    const size_t after = place_after(link, time);
    return link->poses.items[after ? after - 1 : 0].parent;
}

static double hold(const sm_frame_link *link, size_t place)
{
    assert(place < link->poses.count);
    const sm_link_pose *poses = link->poses.items;
    double period = place ? poses[place].time - poses[place - 1].time : INFINITY;
    if (place + 1 < link->poses.count)
        period = sm_min(period, poses[place + 1].time - poses[place].time);
    /* ROS 1 repeats a fixed mount on /tf, slowly. A robot that reports often may move fast. */
    return link->moves || link->poses.count < 2 ? sm_min(LONGEST_HOLD, period) : 2 * period;
}

bool sm_frame_link_at(const sm_frame_link *link, sm_moment when, double max_gap, sm_pose *pose,
                      sm_error *error)
{
    const sm_link_pose *poses = link->poses.items;
    const size_t count = link->poses.count;
    const double time = when.time;
    if (!count)
        return SM_FAIL(error, "no pose has come since the clock went back");
    *pose = poses[count - 1].pose;
    if (link->is_static || isnan(time))
        return true;
    const size_t after = place_after(link, time);
    size_t nearest = after ? after - 1 : 0;
    if (after && after < count && poses[after - 1].parent == poses[after].parent) {
        const sm_link_pose *first = &poses[after - 1];
        const double gap = first[1].time - first->time;
        if (gap <= max_gap + SLACK || sm_poses_are_near(&first->pose, &first[1].pose)) {
            *pose = sm_pose_between(&first->pose, &first[1].pose, (time - first->time) / gap);
            return true;
        }
        nearest += first[1].time - time < time - first->time;
    }
    const double distance = fabs(poses[nearest].time - time);
    const bool is_awaited = when.is_patient && link->moves && after == count;
    *pose = poses[nearest].pose;
    if (distance <= (is_awaited ? 0 : hold(link, nearest)) + SLACK)
        return true;
    return SM_FAIL(error, "the nearest pose is %.3f s from the stamp %.3f", distance, time);
}

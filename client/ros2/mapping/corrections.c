#include "client/ros2/mapping/corrections.h"

#include <assert.h>

#include "common/base/clock.h"

/* Seconds. */
#define PERIOD 1.0

enum {
    MOST_KEY_POSES = 1000000,
};

static int by_time(const void *one, const void *other)
{
    const double first = ((const sm_link_pose *)one)->time;
    const double second = ((const sm_link_pose *)other)->time;
    return (first > second) - (first < second);
}

bool sm_corrections_add(sm_corrections *corrections, const ros_Path *message, sm_error *error)
{
    const uint32_t count = message->poses._length;
    if (count > MOST_KEY_POSES)
        return SM_FAIL(error, "it has %u poses, and the most is %d", count, MOST_KEY_POSES);
    sm_key_poses poses = {0};
    SM_EXTEND(poses, count);
    bool is_sound = true;
    for (uint32_t i = 0; i < count && is_sound; i++) {
        poses.items[i].time = sm_seconds_of(message->poses._buffer[i].header.stamp);
        is_sound = sm_pose_of_ros(&message->poses._buffer[i].pose, &poses.items[i].pose) ||
                   SM_FAIL(error, "its pose %u is no rigid motion", i);
    }
    SM_SORT(poses, by_time);
    if (is_sound && count > 1 && poses.items[0].time == SM_LAST(poses).time)
        is_sound = SM_FAIL(error, "all its poses have one stamp, so none tells when it was taken");
    if (!is_sound) {
        SM_FREE(poses);
        return false;
    }
    SM_FREE(corrections->given);
    corrections->given = poses;
    corrections->frame = sm_name_from(sm_frame_name(message->header.frame_id));
    corrections->has_anchor = false;
    corrections->due_at = corrections->sent_at + PERIOD;
    return true;
}

/* The path's frame in the map's. Where tf does not tell, or the robot's poses go on uncorrected,
 * the path is laid so that it ends where those poses have the robot. The map then stays true to the
 * frame that the controller flies in. */
static bool place_path(sm_corrections *corrections, sm_placer *placer, sm_pose *pose, sm_error *why)
{
    assert(corrections->given.count > 0);
    const char *frame = *corrections->frame.text ? corrections->frame.text : placer->map_frame.text;
    if (!placer->settings->anchor_corrections &&
        sm_transforms_joins(placer->tree, frame, placer->map_frame.text, NAN))
        return sm_placer_frame(placer, frame, SM_LATEST, pose, why);
    const sm_link_pose *last = &SM_LAST(corrections->given);
    sm_pose body;
    if (!corrections->has_anchor) {
        if (!sm_placer_body(placer, (sm_moment){last->time, false}, &body, why))
            return false;
        const sm_pose back = sm_pose_inverse_of(&last->pose);
        corrections->anchor = sm_pose_compose(&body, &back);
        corrections->has_anchor = true;
    }
    *pose = corrections->anchor;
    return true;
}

/* Notes in `believed` where the map has the body at each of the path's stamps. */
static bool has_moved(sm_corrections *corrections, sm_placer *placer, const sm_key_poses *path)
{
    sm_key_poses believed = {0};
    bool is_same = true;
    SM_EACH (key, *path) {
        const sm_key_poses *old = &corrections->believed;
        const sm_link_pose *known =
            old->count ? bsearch(key, old->items, old->count, sizeof *key, by_time) : NULL;
        sm_link_pose own = known ? *known : *key;
        sm_error unused;
        is_same =
            is_same &&
            (known || sm_placer_body(placer, (sm_moment){key->time, false}, &own.pose, &unused)) &&
            sm_poses_are_near(&own.pose, &key->pose);
        SM_PUSH(believed, own);
    }
    if (!is_same)
        memcpy(believed.items, path->items, path->count * sizeof *path->items);
    SM_FREE(corrections->believed);
    corrections->believed = believed;
    return !is_same;
}

void sm_corrections_advance(sm_corrections *corrections, sm_cloud_queue *queue)
{
    sm_placer *placer = queue->placer;
    sm_pose frame;
    sm_error why;
    if (!corrections->given.count || !queue->has_mount || sm_now() < corrections->due_at)
        return;
    corrections->due_at = sm_now() + PERIOD;
    if (!place_path(corrections, placer, &frame, &why)) {
        sm_report_note(queue->report, SM_ABOUT_CORRECTIONS, SM_LEVEL_WARN, "%s", why.text);
        return;
    }
    sm_key_poses path = {0};
    SM_EACH (key, corrections->given)
        SM_PUSH(path, (sm_link_pose){key->time, 0, sm_pose_compose(&frame, &key->pose)});
    if (has_moved(corrections, placer, &path)) {
        corrections->sent_at = sm_now();
        const sm_texts *lidars = &placer->settings->lidars;
        sm_node_input input = {.kind = SM_INPUT_CORRECTION,
                               .frame = placer->map_frame,
                               .lidar = lidars->count ? lidars->items[0] : NULL};
        SM_EACH (key, path) {
            const sm_pose sensor = sm_pose_compose(&key->pose, &queue->mount);
            SM_PUSH(input.stamps, key->time);
            SM_PUSH(input.poses, sm_pose_from(&sensor));
        }
        sm_feed_put(queue->feed, &input);
    }
    SM_FREE(path);
}

void sm_corrections_free(sm_corrections *corrections)
{
    SM_FREE(corrections->given);
    SM_FREE(corrections->believed);
}

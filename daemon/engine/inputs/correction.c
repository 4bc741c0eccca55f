/* The SLAM's corrected key poses. */
#include "daemon/engine/lidar_setting.h"
#include "daemon/engine/mission/input.h"
#include "daemon/sense/motion.h"

enum {
    MOST_KEY_POSES = 1000000,
    NUMBERS_IN_POSE = 7,
};

static int by_stamp(const void *a, const void *b)
{
    const double first = ((const sm_true_pose *)a)->stamp;
    const double second = ((const sm_true_pose *)b)->stamp;
    return (first > second) - (first < second);
}

static bool read_key_pose(sm_call *call, const pb_correction_input *given, size_t i,
                          sm_true_pose *key)
{
    const double *pose = given->poses + NUMBERS_IN_POSE * i;
    *key = (sm_true_pose){given->stamps[i],
                          {{pose[0], pose[1], pose[2]}, {pose[3], pose[4], pose[5], pose[6]}}};
    if (!(fabs(key->stamp) <= SM_LATEST_STAMP))
        return sm_call_refuse(call, SM_INVALID,
                              "key pose %zu has the stamp %g; stamps are seconds, up to %g", i,
                              key->stamp, SM_LATEST_STAMP);
    return (sm_vec_is_finite(key->pose.position) && sm_quaternion_normalise(&key->pose.rotation)) ||
           sm_call_refuse(call, SM_INVALID,
                          "key pose %zu is not finite, or its quaternion is not of length 1", i);
}

/* A pose that is given twice counts once, and two at one time are a mistake. */
static bool drop_repeats(sm_call *call, sm_correction *correction)
{
    size_t kept = 0;
    SM_EACH (key, correction->poses) {
        const sm_true_pose *last = kept ? &correction->poses.items[kept - 1] : NULL;
        if (!last || last->stamp != key->stamp)
            correction->poses.items[kept++] = *key;
        else if (!sm_pose_equal(&last->pose, &key->pose))
            return sm_call_refuse(call, SM_INVALID, "two different key poses have the stamp %.6f",
                                  key->stamp);
    }
    correction->poses.count = kept;
    return true;
}

static bool read_correction(sm_call *call, sm_input *input)
{
    const pb_correction_input *given = call->request->input->correction;
    sm_correction *correction = input->data;
    sm_error error;
    if (given->n_poses != NUMBERS_IN_POSE * given->n_stamps)
        return sm_call_refuse(call, SM_INVALID,
                              "there are %zu stamps and %zu numbers of poses; each pose has %d",
                              given->n_stamps, given->n_poses, NUMBERS_IN_POSE);
    correction->has_offset = given->offset;
    if ((given->n_stamps || !given->offset) &&
        !sm_call_check_count(call, "key poses", given->n_stamps, MOST_KEY_POSES))
        return false;
    if (given->offset && !sm_call_read_pose(call, given->offset, "the offset", &correction->offset))
        return false;
    if (!sm_lidar_setting_find(&call->settings->intake, given->lidar, &correction->lidar, &error))
        return sm_call_refuse(call, SM_INVALID, "%s", error.text);
    SM_RESIZE(correction->poses, given->n_stamps);
    for (size_t i = 0; i < given->n_stamps; i++)
        if (!read_key_pose(call, given, i, &correction->poses.items[i]))
            return false;
    SM_SORT(correction->poses, by_stamp);
    input->bytes = correction->poses.count * sizeof(sm_true_pose);
    input->radius = SM_MAX_RAY * sm_call_resolution(call);
    return drop_repeats(call, correction);
}

/* A SLAM that began before the daemon has key poses from before the mission. */
static bool drop_outside(sm_input *input, const sm_placing *placing)
{
    sm_correction *correction = input->data;
    const sm_stamp_span span = placing->stamps;
    const sm_true_pose *given = correction->poses.items;
    size_t first = 0;
    size_t end = correction->poses.count;
    while (first < end && given[first].stamp < span.earliest - SM_SAME_TIME)
        first++;
    while (first < end && given[end - 1].stamp > span.latest + SM_SAME_TIME)
        end--;
    if (span.earliest > span.latest && correction->poses.count)
        return SM_INPUT_REFUSE(input, SM_INVALID,
                               "no scan of this mission has a stamp, so none can be corrected");
    if (first == end && correction->poses.count)
        return SM_INPUT_REFUSE(input, SM_INVALID,
                               "the key poses are from %.3f to %.3f s, and none lies among the "
                               "mission's scans, from %.3f to %.3f s; are they on one clock?",
                               given->stamp, SM_LAST(correction->poses).stamp, span.earliest,
                               span.latest);
    placing->receipt->key_poses_outside = (uint32_t)(correction->poses.count - (end - first));
    memmove(correction->poses.items, given + first, (end - first) * sizeof *given);
    correction->poses.count = end - first;
    return true;
}

static bool place_correction(sm_input *input, sm_placing *placing)
{
    sm_correction *correction = input->data;
    if (!drop_outside(input, placing))
        return false;
    if (!placing->frames.has_origin)
        return SM_INPUT_REFUSE(input, SM_INVALID, "nothing has been mapped, so nothing can move");
    sm_pose frame;
    sm_error error;
    if (!sm_frames_for_input(&placing->frames, placing->frame_id, false, placing->frames.origin,
                             placing->resolution, &frame, &error))
        return SM_INPUT_REFUSE(input, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", error.text);
    SM_EACH (key, correction->poses) {
        input->pose = key->pose;
        if (!sm_input_move(input, &frame, placing))
            return false;
        key->pose = input->pose;
    }
    if (!correction->has_offset)
        return true;
    /* Poses are in the grid's frame by the time that the offset moves them. */
    const sm_pose from_grid = sm_pose_inverse_of(&frame);
    input->pose = sm_pose_compose(&correction->offset, &from_grid);
    if (!sm_input_move(input, &frame, placing))
        return false;
    correction->offset = input->pose;
    return true;
}

static void apply_correction(sm_input *input, sm_mission *mission)
{
    sm_correction *correction = input->data;
    correction->heartbeat = mission->heartbeat;
    const size_t unmatched = sm_intake_correct(mission->intake, correction, mission->mapper);
    if (unmatched && unmatched == correction->poses.count)
        (void)SM_INPUT_REFUSE(input, SM_INVALID,
                              "none of the %zu key poses is at the time of a scan from that lidar, "
                              "or between two that are close; nothing has moved",
                              unmatched);
}

static void release_correction(void *data)
{
    SM_FREE(((sm_correction *)data)->poses);
}

static bool is_correction_slow(const sm_call *call)
{
    return call->request->input->correction->n_stamps > 2000;
}

const sm_input_kind sm_correction_input = {
    .size = sizeof(sm_correction),
    .read = read_correction,
    .is_slow = is_correction_slow,
    .place = place_correction,
    .apply = apply_correction,
    .release = release_correction,
    .is_bulky = true,
    .bends_map = true,
};

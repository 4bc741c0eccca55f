/* A lidar's cloud. */
#include "daemon/engine/mission/input.h"
#include "daemon/engine/parts.h"

typedef struct {
    sm_scan scan;
    sm_vecs masks; /* teammates, in the map's frame */
    double mask_radius;
} scan_data;

static bool read_scan(sm_call *call, sm_input *input)
{
    const pb_scan_input *scan = call->request->input->scan;
    scan_data *data = input->data;
    const size_t each = sizeof(sm_cloud_point);
    const size_t count = scan->points.len / each + scan->misses.len / each;
    const double min_range =
        scan->min_range_given_case ? scan->min_range : call->settings->min_range;
    const double max_range =
        scan->max_range_given_case ? scan->max_range : call->settings->max_range;
    if (scan->points.len % each || scan->misses.len % each)
        return sm_call_refuse(
            call, SM_INVALID,
            "the cloud has %zu bytes of points and %zu of misses; each point is %zu",
            scan->points.len, scan->misses.len, each);
    if (count > SM_MAX_POINTS)
        return sm_call_refuse(call, SM_TOO_LARGE, "the cloud has %zu points; the limit is %d",
                              count, SM_MAX_POINTS);
    if (!(min_range >= 0 && min_range < max_range))
        return sm_call_refuse(
            call, SM_INVALID,
            "the range is from %g to %g m; it must begin at 0 or more, and end above that",
            min_range, max_range);
    if (!sm_call_read_pose(call, scan->sensor, "the sensor's pose", &input->pose))
        return false;
    input->radius = SM_MAX_RAY * sm_call_resolution(call);
    data->scan.max_range = max_range;
    data->mask_radius = call->settings->mask_radius;
    if (data->mask_radius > 0)
        sm_sharing_locate_teammates(call->engine->sharing, call->now, &data->masks);
    sm_dropped_points dropped = {0};
    sm_scan_add(&data->scan, scan->points.data, scan->points.len / each, true, min_range, &dropped);
    sm_scan_add(&data->scan, scan->misses.data, scan->misses.len / each, false, min_range,
                &dropped);
    input->points_dropped = dropped.invalid;
    input->bytes = data->scan.points.count * each;
    call->reply->input->points_dropped = (uint32_t)dropped.invalid;
    call->reply->input->points_too_near = (uint32_t)dropped.too_near;
    return true;
}

/* A usual scan is checked in a fraction of a millisecond. */
static bool is_scan_slow(const sm_call *call)
{
    return call->arena.used > 2 << 20;
}

static void apply_scan(sm_input *input, sm_mission *mission)
{
    scan_data *data = input->data;
    SM_EACH (mask, data->masks)
        sm_scan_mask(&data->scan, sm_pose_undo(&input->pose, sm_sub(*mask, input->frames->origin)),
                     data->mask_radius);
    sm_intake_scan(mission->intake, &data->scan, &input->pose);
    /* A driver may go on sending empty clouds for a sensor that has died. */
    if (data->scan.points.count)
        mission->draft.sensed_at = input->arrival;
}

static void release_scan(void *data)
{
    scan_data *old = data;
    SM_FREE(old->scan.points);
    SM_FREE(old->masks);
}

const sm_input_kind sm_scan_input = {
    .size = sizeof(scan_data),
    .read = read_scan,
    .is_slow = is_scan_slow,
    .place = sm_input_place_sensed,
    .apply = apply_scan,
    .release = release_scan,
    .is_bulky = true,
    .locates_robot = true,
};

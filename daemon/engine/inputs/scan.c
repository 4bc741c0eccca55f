/* A lidar's cloud. */
#include "daemon/engine/lidar_setting.h"
#include "daemon/engine/mission/input.h"
#include "daemon/engine/parts.h"
#include "daemon/sense/motion.h"

/* Metres a second. */
#define FASTEST_SENSOR 50.0

typedef struct {
    sm_scan scan;
    sm_vecs masks; /* teammates, in the map's frame */
    double mask_radius;
} scan_data;

static bool check_sizes(sm_call *call, const pb_scan_input *scan)
{
    const size_t each = sizeof(sm_cloud_point);
    const size_t hits = scan->points.len / each;
    const size_t count = hits + scan->misses.len / each;
    if (scan->points.len % each || scan->misses.len % each)
        return sm_call_refuse(
            call, SM_INVALID,
            "the cloud has %zu bytes of points and %zu of misses; each point is %zu",
            scan->points.len, scan->misses.len, each);
    if (count > SM_MAX_POINTS)
        return sm_call_refuse(call, SM_TOO_LARGE, "the cloud has %zu points; the limit is %d",
                              count, SM_MAX_POINTS);
    if (scan->intensities.len && scan->intensities.len != hits * sizeof(float))
        return sm_call_refuse(call, SM_INVALID,
                              "the cloud has %zu points and %zu bytes of intensities; each is 4",
                              hits, scan->intensities.len);
    const size_t times = scan->times.len;
    return !times || times == hits * sizeof(float) || times == count * sizeof(float) ||
           sm_call_refuse(call, SM_INVALID,
                          "the cloud has %zu points, %zu misses and %zu bytes of times; each is 4",
                          hits, count - hits, times);
}

/* The scan's own ranges overrule the settings'. */
static bool read_ranges(sm_call *call, const pb_scan_input *given, sm_scan *scan, double *min_range)
{
    const sm_intake_settings *intake = &call->settings->intake;
    sm_error error;
    if (!sm_lidar_setting_find(intake, given->lidar, &scan->lidar, &error))
        return sm_call_refuse(call, SM_INVALID, "%s", error.text);
    *min_range = call->settings->min_range;
    scan->max_range = call->settings->max_range;
    if (intake->lidar_count) {
        *min_range = sm_max(*min_range, intake->lidars[scan->lidar].min_range);
        scan->max_range = sm_min(scan->max_range, intake->lidars[scan->lidar].max_range);
    }
    *min_range = given->min_range_given_case ? given->min_range : *min_range;
    scan->max_range = given->max_range_given_case ? given->max_range : scan->max_range;
    return (*min_range >= 0 && *min_range < scan->max_range) ||
           sm_call_refuse(
               call, SM_INVALID,
               "the range is from %g to %g m; it must begin at 0 or more, and end above that",
               *min_range, scan->max_range);
}

static bool read_motion(sm_call *call, const pb_scan_input *given, const sm_pose *sensor,
                        sm_scan *scan)
{
    double earliest = 0;
    double latest = 0;
    if (scan->has_times)
        sm_scan_time_span(scan, &earliest, &latest);
    if (sm_max(-earliest, latest) > SM_LONGEST_SWEEP)
        return sm_call_refuse(call, SM_INVALID,
                              "the points' times are from %g to %g; they must be seconds from the "
                              "scan's stamp, and within %g of it",
                              earliest, latest, SM_LONGEST_SWEEP);
    if (!given->later)
        return true;
    sm_pose later;
    if (!sm_call_read_pose(call, given->later, "the sensor's later pose", &later))
        return false;
    const sm_pose back = sm_pose_inverse_of(sensor);
    scan->later = sm_pose_compose(&back, &later);
    scan->later_by = given->later_by;
    const double speed = sm_norm(scan->later.position) / fabs(given->later_by);
    return (fabs(given->later_by) >= SM_SAME_TIME && fabs(given->later_by) <= SM_LONGEST_SWEEP &&
            speed <= FASTEST_SENSOR) ||
           sm_call_refuse(call, SM_INVALID,
                          "the sensor's later pose is %g m and %g s on; it must be %g to %g s from "
                          "the stamp, at no more than %g m/s",
                          sm_norm(scan->later.position), given->later_by, SM_SAME_TIME,
                          SM_LONGEST_SWEEP, FASTEST_SENSOR);
}

static sm_dropped_points read_points(const pb_scan_input *given, double min_range, sm_scan *scan)
{
    const size_t hits = given->points.len / sizeof(sm_cloud_point);
    const size_t hit_times = hits * sizeof(float);
    const sm_packed_cloud points = {given->points.data, given->times.len ? given->times.data : NULL,
                                    given->intensities.len ? given->intensities.data : NULL, hits};
    const sm_packed_cloud misses = {
        given->misses.data, given->times.len > hit_times ? given->times.data + hit_times : NULL,
        NULL, given->misses.len / sizeof(sm_cloud_point)};
    sm_dropped_points dropped = {0};
    sm_scan_add_cloud(scan, &points, true, min_range, &dropped);
    sm_scan_add_cloud(scan, &misses, false, min_range, &dropped);
    return dropped;
}

static bool read_scan(sm_call *call, sm_input *input)
{
    const pb_input_request *request = call->request->input;
    const pb_scan_input *scan = request->scan;
    scan_data *data = input->data;
    double min_range = 0;
    if (!check_sizes(call, scan) || !read_ranges(call, scan, &data->scan, &min_range) ||
        !sm_input_check_stamp(call) ||
        !sm_call_read_pose(call, scan->sensor, "the sensor's pose", &input->pose))
        return false;
    data->scan.has_stamp = request->stamp_given_case;
    data->scan.stamp = request->stamp;
    input->radius = SM_MAX_RAY * sm_call_resolution(call) + FASTEST_SENSOR * SM_LONGEST_SWEEP;
    data->mask_radius = call->settings->mask_radius;
    if (data->mask_radius > 0)
        sm_sharing_locate_teammates(call->engine->sharing, call->now, &data->masks);
    const sm_dropped_points dropped = read_points(scan, min_range, &data->scan);
    input->points_dropped = dropped.invalid;
    input->bytes = data->scan.points.count * sizeof(sm_scan_point);
    call->reply->input->points_dropped = (uint32_t)dropped.invalid;
    call->reply->input->points_too_near = (uint32_t)dropped.too_near;
    return read_motion(call, scan, &input->pose, &data->scan);
}

static bool place_scan(sm_input *input, sm_placing *placing)
{
    const sm_scan *scan = &((scan_data *)input->data)->scan;
    if (scan->has_stamp)
        placing->stamps = sm_stamp_span_with(placing->stamps, scan->stamp);
    return sm_input_place_sensed(input, placing);
}

/* A usual scan is checked in a fraction of a millisecond. */
static bool is_scan_slow(const sm_call *call)
{
    return call->arena.used > 2 << 20;
}

static void apply_scan(sm_input *input, sm_mission *mission)
{
    scan_data *data = input->data;
    const sm_pose sensor = sm_pose_compose(&mission->draft.intake.offset, &input->pose);
    SM_EACH (mask, data->masks)
        sm_scan_mask(&data->scan, sm_pose_undo(&sensor, sm_sub(*mask, input->frames->origin)),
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
    .place = place_scan,
    .apply = apply_scan,
    .release = release_scan,
    .is_bulky = true,
    .locates_robot = true,
};

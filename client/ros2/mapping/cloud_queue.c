#include "client/ros2/mapping/cloud_queue.h"

#include "common/base/clock.h"

/* Seconds. */
#define LONGEST_WAIT 1.0
/* No delay on the way explains more than this between a cloud's stamp and the newest pose's. */
#define LONGEST_DELAY 3.0
/* Metres a second, squared. */
#define HARDEST_ACCELERATION 40.0

enum {
    MOST_WAITING = 32,
    MOST_POINTS_WAITING = 1 << 22,
};

static void add(sm_cloud_queue *queue, sm_waiting_cloud *entry, size_t place)
{
    const sm_texts *lidars = &queue->placer->settings->lidars;
    entry->input.lidar = place < lidars->count ? lidars->items[place] : NULL;
    entry->is_first = place == 0;
    entry->until = sm_now() + LONGEST_WAIT;
    SM_PUSH(queue->waiting, *entry);
    sm_cloud_queue_advance(queue);
}

static bool add_read(sm_cloud_queue *queue, sm_waiting_cloud *entry, bool is_read, size_t place)
{
    if (is_read)
        add(queue, entry, place);
    else
        sm_ros_cloud_free(&entry->cloud);
    return is_read;
}

bool sm_cloud_queue_add_cloud(sm_cloud_queue *queue, const ros_PointCloud2 *message, size_t place,
                              sm_error *error)
{
    sm_waiting_cloud entry = {.input.kind = SM_INPUT_SCAN};
    return add_read(queue, &entry, sm_ros_cloud_read(&entry.cloud, message, error), place);
}

bool sm_cloud_queue_add_livox(sm_cloud_queue *queue, const ros_Livox *message, size_t place,
                              sm_error *error)
{
    sm_waiting_cloud entry = {.input.kind = SM_INPUT_SCAN};
    return add_read(queue, &entry, sm_ros_cloud_read_livox(&entry.cloud, message, error), place);
}

bool sm_cloud_queue_add_octomap(sm_cloud_queue *queue, const ros_Octomap *message, sm_error *error)
{
    sm_waiting_cloud entry = {
        .cloud = {.frame = sm_name_from(sm_frame_name(message->header.frame_id)),
                  .stamp = sm_seconds_of(message->header.stamp)},
        .input = {.kind = SM_INPUT_OCTOMAP, .resolution = message->resolution},
    };
    if (message->binary)
        entry.input.layout = SPHEREMAP_OCTOMAP_BINARY;
    else if (strcmp(message->id, "OcTree") == 0)
        entry.input.layout = SPHEREMAP_OCTOMAP_FULL;
    else if (strcmp(message->id, "ColorOcTree") == 0)
        entry.input.layout = SPHEREMAP_OCTOMAP_FULL_COLOR;
    else
        return SM_FAIL(error,
                       "the full tree is a `%s`; we read OcTree and ColorOcTree, or any "
                       "binary one",
                       message->id);
    entry.input.tree.count = entry.input.tree.capacity = message->data._length;
    entry.input.tree.items = sm_copy(message->data._buffer, message->data._length, 1);
    add(queue, &entry, 0);
    return true;
}

static void take_points(sm_waiting_cloud *entry, const sm_placement *placement)
{
    const sm_pose to_sensor = sm_pose_in(&placement->frame, &placement->sensor);
    SM_RESIZE(entry->input.points, 3 * entry->cloud.points.count);
    float *out = entry->input.points.items;
    SM_EACH (point, entry->cloud.points) {
        /* A miss that was written as zero must not become a point at the frame's origin. */
        const bool is_moved = placement->is_registered && sm_dot(*point, *point) != 0;
        const sm_vec own = is_moved ? sm_pose_apply(&to_sensor, *point) : *point;
        *out++ = (float)own.x;
        *out++ = (float)own.y;
        *out++ = (float)own.z;
    }
    entry->input.intensities = entry->cloud.intensities;
    entry->cloud.intensities = (sm_floats){0};
}

/* A loop closure moves the pose and not the robot, and would smear the sweep across the step. */
static bool is_steady(sm_placer *placer, const sm_ros_cloud *cloud, double time,
                      const sm_placement *now, const sm_placement *later)
{
    sm_placement earlier;
    sm_error unused;
    const sm_moment before = {time - cloud->farthest_time, false};
    if (!sm_placer_cloud(placer, cloud->frame.text, before, &earlier, &unused))
        return true;
    const sm_vec expected = sm_lerp(earlier.sensor.position, now->sensor.position, 2);
    return sm_distance(expected, later->sensor.position) <=
           0.1 + HARDEST_ACCELERATION * sm_square(cloud->farthest_time);
}

static bool place_scan(sm_cloud_queue *queue, sm_waiting_cloud *entry, sm_moment when,
                       sm_error *error)
{
    sm_placer *placer = queue->placer;
    sm_ros_cloud *cloud = &entry->cloud;
    sm_placement placement = {0};
    if (!sm_placer_cloud(placer, cloud->frame.text, when, &placement, error))
        return false;
    /* Points that are in the world already have had the sensor's motion undone. */
    if (cloud->times.count && !placement.is_registered && !placer->settings->deskewed) {
        const sm_moment end = {when.time + cloud->farthest_time, when.is_patient};
        sm_placement later;
        if (!isnan(when.time) && sm_placer_cloud(placer, cloud->frame.text, end, &later, error)) {
            if (!is_steady(placer, cloud, when.time, &placement, &later))
                return SM_FAIL(error, "the robot's pose jumped during the sweep");
            entry->input.later = later.sensor;
            entry->input.later_by = cloud->farthest_time;
        } else if (when.is_patient && !isnan(when.time)) {
            return false;
        }
        entry->input.times = cloud->times;
        cloud->times = (sm_floats){0};
    }
    sm_pose body;
    if (entry->is_first && sm_placer_body(placer, when, &body, error)) {
        queue->mount = sm_pose_in(&placement.sensor, &body);
        queue->has_mount = true;
    }
    entry->input.pose = placement.sensor;
    entry->input.stamp = when.time;
    take_points(entry, &placement);
    return true;
}

static double stamp_of(const sm_cloud_queue *queue, const sm_waiting_cloud *entry)
{
    const bool is_scan = entry->input.kind == SM_INPUT_SCAN;
    /* To tf2 a stamp of 0 means the latest. */
    if (entry->cloud.stamp == 0)
        return NAN;
    return entry->cloud.stamp + (is_scan ? queue->placer->settings->time_offset : 0);
}

static void give_up(sm_cloud_queue *queue, const sm_waiting_cloud *entry, const sm_error *why)
{
    sm_report_count(queue->report, SM_CLOUDS_UNPLACED);
    /* The poses went on while it waited. */
    const double waited = sm_now() - (entry->until - LONGEST_WAIT);
    const double newest = sm_placer_newest(queue->placer, entry->cloud.frame.text) - waited;
    if (fabs(newest - stamp_of(queue, entry)) > LONGEST_DELAY)
        sm_report_note(queue->report, SM_ABOUT_CLOUDS, SM_LEVEL_WARN,
                       "%s; if the poses still come, the clocks disagree: for a lidar with a clock "
                       "of its own, --time-offset is about %.1f",
                       why->text, newest - entry->cloud.stamp);
    else
        sm_report_note(queue->report, SM_ABOUT_CLOUDS, SM_LEVEL_WARN, "%s", why->text);
}

/* False if it is to wait. */
static bool settle(sm_cloud_queue *queue, sm_waiting_cloud *entry, bool is_patient)
{
    const sm_moment when = {stamp_of(queue, entry), is_patient};
    sm_error why;
    const bool is_placed = entry->input.kind == SM_INPUT_SCAN
                               ? place_scan(queue, entry, when, &why)
                               : sm_placer_frame(queue->placer, entry->cloud.frame.text, when,
                                                 &entry->input.pose, &why);
    if (!is_placed && is_patient)
        return false;
    if (is_placed) {
        entry->input.frame = queue->placer->map_frame;
        sm_feed_put(queue->feed, &entry->input);
        sm_report_note(queue->report, SM_ABOUT_CLOUDS, SM_LEVEL_OK, "placed in `%s`",
                       entry->input.frame.text);
    } else {
        give_up(queue, entry, &why);
        sm_node_input_free(&entry->input);
    }
    sm_ros_cloud_free(&entry->cloud);
    return true;
}

void sm_cloud_queue_advance(sm_cloud_queue *queue)
{
    size_t points = 0;
    SM_EACH (entry, queue->waiting)
        points += entry->cloud.points.count;
    size_t kept = 0;
    for (size_t i = 0; i < queue->waiting.count; i++) {
        sm_waiting_cloud entry = queue->waiting.items[i];
        const size_t own = entry.cloud.points.count;
        const bool has_room =
            queue->waiting.count - i <= MOST_WAITING && points <= MOST_POINTS_WAITING;
        if (!settle(queue, &entry, has_room && sm_now() < entry.until))
            queue->waiting.items[kept++] = entry;
        points -= own;
    }
    queue->waiting.count = kept;
}

void sm_cloud_queue_forget(sm_cloud_queue *queue)
{
    SM_EACH (entry, queue->waiting) {
        sm_report_count(queue->report, SM_CLOUDS_UNPLACED);
        sm_node_input_free(&entry->input);
        sm_ros_cloud_free(&entry->cloud);
    }
    queue->waiting.count = 0;
}

void sm_cloud_queue_free(sm_cloud_queue *queue)
{
    sm_cloud_queue_forget(queue);
    SM_FREE(queue->waiting);
}

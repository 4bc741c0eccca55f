#include "client/ros2/mapping/feed.h"

#include <assert.h>

#include "client/ros2/node_thread.h"

/* Seconds. */
#define PATIENCE 5.0
#define PAUSE_IF_BUSY 0.02
#define PAUSE_IF_AWAY 0.25

enum {
    MOST_CLOUDS = 10,
};

struct sm_feed {
    const sm_node_settings *settings;
    sm_node_report *report;
    spheremap_client *client;

    sm_node_thread thread;
    SM_ARRAY(sm_node_input) queue; /* oldest first */
};

void sm_node_input_free(sm_node_input *input)
{
    SM_FREE(input->points);
    SM_FREE(input->intensities);
    SM_FREE(input->times);
    SM_FREE(input->tree);
    SM_FREE(input->stamps);
    SM_FREE(input->poses);
}

static bool is_cloud(const sm_node_input *input)
{
    return input->kind == SM_INPUT_SCAN || input->kind == SM_INPUT_OCTOMAP;
}

static sm_node_input take_out(sm_feed *feed, size_t place)
{
    assert(place < feed->queue.count);
    sm_node_input *at = feed->queue.items + place;
    const sm_node_input input = *at;
    memmove(at, at + 1, (--feed->queue.count - place) * sizeof input);
    return input;
}

static void enqueue(sm_feed *feed, const sm_node_input *input, size_t place)
{
    assert(place <= feed->queue.count);
    SM_PUSH(feed->queue, *input);
    sm_node_input *at = feed->queue.items + place;
    memmove(at + 1, at, (feed->queue.count - 1 - place) * sizeof *input);
    *at = *input;
    size_t alike = 0;
    for (size_t i = feed->queue.count; i-- > 0;) {
        const sm_node_input *other = &feed->queue.items[i];
        alike += is_cloud(input) ? is_cloud(other) : other->kind == input->kind;
        if (alike <= (is_cloud(input) ? MOST_CLOUDS : 1))
            continue;
        sm_node_input old = take_out(feed, i);
        if (is_cloud(&old))
            sm_report_count(feed->report, SM_CLOUDS_DROPPED);
        sm_node_input_free(&old);
        return;
    }
}

void sm_feed_put(sm_feed *feed, const sm_node_input *input)
{
    pthread_mutex_lock(&feed->thread.mutex);
    enqueue(feed, input, feed->queue.count);
    pthread_cond_signal(&feed->thread.wake);
    pthread_mutex_unlock(&feed->thread.mutex);
}

static spheremap_result send_scan(const sm_feed *feed, const sm_node_input *input)
{
    const spheremap_pose later = sm_pose_from(&input->later);
    spheremap_scan scan = SPHEREMAP_SCAN_INIT;
    scan.sensor = sm_pose_from(&input->pose);
    scan.points = input->points.items;
    scan.point_count = input->points.count / 3;
    scan.min_range = feed->settings->min_range;
    scan.max_range = feed->settings->max_range;
    scan.stamp = input->stamp;
    scan.lidar = input->lidar;
    scan.intensities = input->intensities.items;
    scan.times = input->times.items;
    scan.later = input->later_by != 0 ? &later : NULL;
    scan.later_by = input->later_by;
    return spheremap_insert_scan(feed->client, &scan, NULL);
}

static spheremap_result send_correction(const sm_feed *feed, const sm_node_input *input)
{
    assert(input->stamps.count == input->poses.count);
    spheremap_correction correction = SPHEREMAP_CORRECTION_INIT;
    correction.stamps = input->stamps.items;
    correction.poses = input->poses.items;
    correction.count = input->poses.count;
    correction.lidar = input->lidar;
    const spheremap_receipt *receipt;
    const spheremap_result result = spheremap_correct_poses(feed->client, &correction, &receipt);
    if (receipt)
        sm_report_note(feed->report, SM_ABOUT_CORRECTIONS,
                       2 * receipt->key_poses_outside > correction.count ? SM_LEVEL_WARN
                                                                         : SM_LEVEL_OK,
                       "%zu of the path's %zu stamps lie among those of the scans",
                       correction.count - (size_t)receipt->key_poses_outside, correction.count);
    spheremap_free(receipt);
    return result;
}

static spheremap_result send_input(const sm_feed *feed, const sm_node_input *input)
{
    const spheremap_pose pose = sm_pose_from(&input->pose);
    spheremap_use_frame(feed->client, input->frame.text);
    if (input->kind == SM_INPUT_SCAN)
        return send_scan(feed, input);
    if (input->kind == SM_INPUT_ROBOT)
        return spheremap_set_robot_pose_at(feed->client, pose, input->stamp, NULL);
    if (input->kind == SM_INPUT_OCTOMAP) {
        spheremap_octomap octomap = SPHEREMAP_OCTOMAP_INIT;
        octomap.data = input->tree.items;
        octomap.data_size = input->tree.count;
        octomap.layout = input->layout;
        octomap.resolution = input->resolution;
        octomap.whole = feed->settings->whole_octomaps;
        octomap.pose = &pose;
        return spheremap_insert_octomap(feed->client, &octomap, NULL);
    }
    return send_correction(feed, input);
}

/* Gives the seconds after which to send it again, or 0 if it is done with. */
static double deliver(const sm_feed *feed, const sm_node_input *input)
{
    const spheremap_result result = send_input(feed, input);
    const bool is_correction = input->kind == SM_INPUT_CORRECTION;
    const sm_subject subject = is_correction ? SM_ABOUT_CORRECTIONS : SM_ABOUT_MAPPING;
    if (result != SPHEREMAP_DONE)
        sm_report_note(feed->report, subject, SM_LEVEL_WARN, "%s", spheremap_error(feed->client));
    else if (is_cloud(input))
        sm_report_note(feed->report, subject, SM_LEVEL_OK, "the daemon takes them");
    if (result == SPHEREMAP_BUSY)
        return PAUSE_IF_BUSY;
    /* A scan that may have arrived would count twice; the same correction twice does no harm. */
    if (result == SPHEREMAP_NO_DAEMON || (result == SPHEREMAP_TIMED_OUT && is_correction))
        return PAUSE_IF_AWAY;
    if (is_cloud(input))
        sm_report_count(feed->report, result == SPHEREMAP_DONE        ? SM_CLOUDS_MAPPED
                                      : result == SPHEREMAP_TIMED_OUT ? SM_CLOUDS_DROPPED
                                                                      : SM_CLOUDS_REFUSED);
    if (is_correction && result == SPHEREMAP_DONE)
        sm_report_count(feed->report, SM_CORRECTIONS_SENT);
    return 0;
}

static void *run(void *context)
{
    sm_feed *feed = context;
    pthread_mutex_lock(&feed->thread.mutex);
    while (!feed->thread.is_stopping) {
        if (!feed->queue.count) {
            sm_node_thread_rest(&feed->thread, INFINITY);
            continue;
        }
        sm_node_input input = take_out(feed, 0);
        pthread_mutex_unlock(&feed->thread.mutex);
        const double pause = deliver(feed, &input);
        if (pause > 0)
            sm_sleep(pause);
        else
            sm_node_input_free(&input);
        pthread_mutex_lock(&feed->thread.mutex);
        if (pause > 0)
            enqueue(feed, &input, 0);
    }
    pthread_mutex_unlock(&feed->thread.mutex);
    return NULL;
}

sm_feed *sm_feed_start(const sm_node_settings *settings, sm_node_report *report)
{
    sm_feed *feed = SM_NEW(sm_feed);
    *feed = (sm_feed){
        .settings = settings, .report = report, .client = sm_node_connect(settings, PATIENCE)};
    sm_node_thread_start(&feed->thread, "feed", run, feed);
    return feed;
}

void sm_feed_stop(sm_feed *feed)
{
    sm_node_thread_stop(&feed->thread);
    SM_EACH (input, feed->queue)
        sm_node_input_free(input);
    SM_FREE(feed->queue);
    spheremap_close(feed->client);
    free(feed);
}

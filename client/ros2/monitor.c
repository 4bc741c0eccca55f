#include "client/ros2/monitor.h"

#include "client/ros2/markers.h"
#include "client/ros2/node_thread.h"
#include "common/wire/arena.h"

/* Seconds. */
#define PERIOD 0.5
#define MARKER_PERIOD 5.0
#define PATIENCE 1.0

struct sm_monitor {
    const sm_names *names;
    const sm_ros_clock *clock;
    sm_node_report *report;
    spheremap_client *client;
    dds_entity_t diagnostics, markers, ltv;
    double drawn_at[2];

    sm_node_thread thread;
    sm_name frame;
};

static const struct {
    sm_subject subject;
    const char *name;
} tallies[SM_TALLIES] = {
    [SM_CLOUDS_RECEIVED] = {SM_ABOUT_CLOUDS, "received"},
    [SM_CLOUDS_UNPLACED] = {SM_ABOUT_CLOUDS, "unplaced"},
    [SM_CLOUDS_MAPPED] = {SM_ABOUT_MAPPING, "mapped"},
    [SM_CLOUDS_DROPPED] = {SM_ABOUT_MAPPING, "dropped"},
    [SM_CLOUDS_REFUSED] = {SM_ABOUT_MAPPING, "refused"},
    [SM_POSES_RECEIVED] = {SM_ABOUT_POSES, "received"},
    [SM_CORRECTIONS_SENT] = {SM_ABOUT_CORRECTIONS, "sent"},
    [SM_MALFORMED] = {SM_ABOUT_MESSAGES, "malformed"},
    [SM_COURSES_REPLACED] = {SM_ABOUT_PLANNING, "replaced"},
    [SM_COURSES_WITHDRAWN] = {SM_ABOUT_PLANNING, "withdrawn"},
};

static void add_text(sm_arena *arena, ros_DiagnosticStatus *status, const char *name,
                     const char *text)
{
    status->values._buffer[status->values._length++] =
        (ros_KeyValue){(char *)name, sm_arena_text(arena, text)};
}

static void add_number(sm_arena *arena, ros_DiagnosticStatus *status, const char *name,
                       double value)
{
    char text[32];
    snprintf(text, sizeof text, value == floor(value) ? "%.0f" : "%.3f", value);
    add_text(arena, status, name, text);
}

static void publish_diagnostics(const sm_monitor *monitor, const spheremap_status *daemon)
{
    const sm_node_report_state state = sm_report_read(monitor->report);
    sm_arena arena = {0};
    ros_DiagnosticStatus all[SM_SUBJECTS];
    for (sm_subject subject = 0; subject < SM_SUBJECTS; subject++) {
        sm_error name;
        sm_error_set(&name, "%s/%s: %s", monitor->names->space.text, monitor->names->node.text,
                     sm_subject_name(subject));
        all[subject] = (ros_DiagnosticStatus){
            (uint8_t)state.notes[subject].level, sm_arena_text(&arena, name.text),
            (char *)state.notes[subject].message.text, daemon ? (char *)daemon->name : "",
            SM_LEND(SM_ARENA_ARRAY(&arena, ros_KeyValue, SM_TALLIES), 0)};
    }
    for (sm_tally tally = 0; tally < SM_TALLIES; tally++)
        add_number(&arena, &all[tallies[tally].subject], tallies[tally].name,
                   (double)state.tallies[tally]);
    add_text(&arena, &all[SM_ABOUT_PLANNING], "last_refusal", state.last_refusal.text);
    if (daemon) {
        ros_DiagnosticStatus *own = &all[SM_ABOUT_DAEMON];
        add_text(&arena, own, "frame_id", daemon->frame_id);
        add_number(&arena, own, "map_version", (double)daemon->map_version);
        add_number(&arena, own, "map_age", daemon->map_age);
        add_number(&arena, own, "spheres", (double)daemon->spheres);
        add_number(&arena, own, "queued_inputs", (double)daemon->queued_inputs);
        add_number(&arena, own, "memory_bytes", (double)daemon->health->memory_bytes);
    }
    dds_write(monitor->diagnostics,
              &(ros_DiagnosticArray){sm_ros_header(sm_ros_now(monitor->clock), ""),
                                     SM_LEND(all, SM_SUBJECTS)});
    sm_arena_free(&arena);
}

static void note_health(const sm_monitor *monitor, const spheremap_status *daemon)
{
    sm_node_report *report = monitor->report;
    if (!daemon)
        sm_report_note(report, SM_ABOUT_DAEMON, SM_LEVEL_ERROR, "%s",
                       spheremap_error(monitor->client));
    else if (daemon->health->fault_count)
        sm_report_note(report, SM_ABOUT_DAEMON, SM_LEVEL_WARN, "%s: %s",
                       daemon->health->faults[0].kind, daemon->health->faults[0].message);
    else
        sm_report_note(report, SM_ABOUT_DAEMON, daemon->ready ? SM_LEVEL_OK : SM_LEVEL_WARN, "%s",
                       daemon->health->state);
}

static bool is_due(dds_entity_t writer, double *drawn_at)
{
    if (!sm_bus_is_heard(writer) || sm_now() < *drawn_at + MARKER_PERIOD)
        return false;
    *drawn_at = sm_now();
    return true;
}

static void draw(sm_monitor *monitor, const char *frame)
{
    const ros_Header header = sm_ros_header(sm_ros_now(monitor->clock), frame);
    const spheremap_graph *graph = NULL;
    const spheremap_ltvs *ltvs = NULL;
    if (is_due(monitor->markers, &monitor->drawn_at[0]) &&
        spheremap_get_graph(monitor->client, &graph) == SPHEREMAP_DONE)
        sm_markers_publish_graph(monitor->markers, header, graph);
    if (is_due(monitor->ltv, &monitor->drawn_at[1]) &&
        spheremap_get_ltvs(monitor->client, NULL, &ltvs) == SPHEREMAP_DONE)
        sm_markers_publish_ltvs(monitor->ltv, header, ltvs);
    spheremap_free(graph);
    spheremap_free(ltvs);
}

static void *run(void *context)
{
    sm_monitor *monitor = context;
    pthread_mutex_lock(&monitor->thread.mutex);
    while (!monitor->thread.is_stopping) {
        pthread_mutex_unlock(&monitor->thread.mutex);
        const spheremap_status *daemon;
        spheremap_get_status(monitor->client, &daemon);
        const sm_name frame = sm_name_from(daemon ? daemon->frame_id : "");
        note_health(monitor, daemon);
        publish_diagnostics(monitor, daemon);
        if (daemon && daemon->ready)
            draw(monitor, frame.text);
        spheremap_free(daemon);
        pthread_mutex_lock(&monitor->thread.mutex);
        monitor->frame = frame;
        sm_node_thread_rest(&monitor->thread, PERIOD);
    }
    pthread_mutex_unlock(&monitor->thread.mutex);
    return NULL;
}

sm_monitor *sm_monitor_start(const sm_node_settings *settings, sm_bus *bus,
                             const sm_ros_clock *clock, sm_node_report *report)
{
    const sm_qos latched = {true, true, 1};
    sm_monitor *monitor = SM_NEW(sm_monitor);
    *monitor = (sm_monitor){
        .names = &settings->names,
        .clock = clock,
        .report = report,
        .client = sm_node_connect(settings, PATIENCE),
        .diagnostics = sm_bus_advertise(bus, "/diagnostics", SM_ROS_DIAGNOSTICS, latched),
        .markers = sm_bus_advertise(bus, "~/markers", SM_ROS_MARKERS, latched),
        .ltv = sm_bus_advertise(bus, "~/ltv", SM_ROS_MARKERS, latched),
        .drawn_at = {-INFINITY, -INFINITY},
    };
    sm_node_thread_start(&monitor->thread, "monitor", run, monitor);
    return monitor;
}

void sm_monitor_stop(sm_monitor *monitor)
{
    sm_node_thread_stop(&monitor->thread);
    spheremap_close(monitor->client);
    free(monitor);
}

sm_name sm_monitor_frame(sm_monitor *monitor)
{
    pthread_mutex_lock(&monitor->thread.mutex);
    const sm_name frame = monitor->frame;
    pthread_mutex_unlock(&monitor->thread.mutex);
    return frame;
}

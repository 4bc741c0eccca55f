#include "daemon/service/mapping.h"

#include <pthread.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/map_file.h"
#include "daemon/service/log.h"

enum {
    /* Newly free voxels in one update: some tens of milliseconds of work. */
    GROWTH_PER_UPDATE = 500000,
    /* On a busy machine, queries come before the mapper. */
    MAPPER_NICENESS = 5,
};

/* Seconds. However many inputs are queued, an update follows the first of them this soon. */
#define LONGEST_BATCH 0.1

typedef struct {
    uint64_t sequence; /* the newest input at the time */
    double ms;
} timing;

struct sm_mapping {
    const sm_settings *settings;
    void (*changed)(void *);
    void *context;
    pthread_t thread;
    sm_inbox *inbox;

    /* The thread's own. */
    sm_model model;
    sm_intake *intake;
    sm_mapper *mapper;
    sm_view next_view;
    uint64_t last_sequence;

    pthread_mutex_t mutex; /* guards the rest, and is never held for long */
    sm_view view;
    bool failed;
    sm_error failure;
    double insert_ms[SM_TIMINGS_KEPT]; /* by sequence */
    timing updates[SM_TIMINGS_KEPT];
    size_t update_count;
};

static bool note_progress(void *context, sm_stage stage, double done)
{
    /* Roughly where each stage begins in a load; reading the file comes first. */
    static const double begins[SM_STAGE_COUNT + 1] = {0.15, 0.4, 0.6, 0.78, 0.8, 0.82, 0.84, 1};
    sm_mapping *mapping = context;
    pthread_mutex_lock(&mapping->mutex);
    if (!mapping->view.snapshot) {
        mapping->view.stage = sm_stage_name(stage);
        mapping->view.progress = begins[stage] + done * (begins[stage + 1] - begins[stage]);
    }
    pthread_mutex_unlock(&mapping->mutex);
    return !sm_inbox_is_closed(mapping->inbox);
}

static const sm_zone *first_to_expire(const sm_mapping *mapping)
{
    const sm_map *map = sm_mapper_draft(mapping->mapper);
    const sm_zone *first = NULL;
    for (size_t i = 0; i < map->zone_count; i++)
        if (!first || map->zones[i].expiry < first->expiry)
            first = &map->zones[i];
    return first;
}

static void expire_zones(sm_mapping *mapping)
{
    for (const sm_zone *first; (first = first_to_expire(mapping)) && first->expiry <= sm_now();) {
        const sm_zone expired = *first;
        sm_mapper_remove_zone(mapping->mapper, expired.name);
    }
}

/* False if it was abandoned. */
static bool update(sm_mapping *mapping, size_t budget)
{
    const double began = sm_now();
    expire_zones(mapping);
    sm_intake_hand_over(mapping->intake, mapping->mapper, budget);
    if (!sm_mapper_update(mapping->mapper, &(sm_observer){note_progress, mapping}))
        return false;
    mapping->next_view.snapshot = sm_snapshot_retain(sm_mapper_snapshot(mapping->mapper));
    mapping->next_view.intake = *sm_intake_state_of(mapping->intake);

    pthread_mutex_lock(&mapping->mutex);
    sm_snapshot *old = mapping->view.snapshot;
    mapping->view = mapping->next_view;
    mapping->updates[mapping->update_count++ % SM_TIMINGS_KEPT] =
        (timing){mapping->last_sequence, 1000 * (sm_now() - began)};
    pthread_mutex_unlock(&mapping->mutex);
    mapping->changed(mapping->context);
    sm_snapshot_release(old);
    return true;
}

static void end_mission(sm_mapping *mapping)
{
    if (!mapping->mapper)
        return;
    sm_intake_destroy(mapping->intake);
    sm_mapper_destroy(mapping->mapper);
}

static void begin_mission(sm_mapping *mapping, sm_voxels *prior)
{
    const uint64_t version =
        mapping->mapper ? sm_snapshot_map(sm_mapper_snapshot(mapping->mapper))->version + 1 : 0;
    const sm_costs defaults =
        mapping->mapper ? mapping->next_view.defaults : mapping->model.settings.costs;
    end_mission(mapping);
    mapping->intake = sm_intake_create(&mapping->settings->intake, prior);
    mapping->mapper = sm_mapper_create(&mapping->model, sm_best_kernels(), version);
    mapping->next_view =
        (sm_view){.progress = 1, .stage = "", .sensed_at = -INFINITY, .defaults = defaults};
    if (getrandom(&mapping->next_view.mission, sizeof(uint64_t), GRND_NONBLOCK) < 0)
        mapping->next_view.mission = (uint64_t)(sm_now() * 1e9);
}

static bool choose_model(sm_mapping *mapping, sm_voxels *prior, sm_error *error)
{
    const sm_settings *settings = mapping->settings;
    sm_map_settings map = settings->map;
    if (fabs(map.resolution / prior->resolution - 1) > 1e-6)
        return SM_FAIL(error, "%s has voxels of %g m, but --resolution is %g", settings->map_file,
                       prior->resolution, map.resolution);
    map.resolution = prior->resolution;
    return sm_model_init(&mapping->model, &map, error) &&
           sm_settings_check_resolution(settings, map.resolution, error);
}

static bool read_prior(const sm_settings *settings, sm_map_file *prior, sm_error *error)
{
    const char *file = settings->map_file;
    const double given = settings->map.resolution;
    prior->voxels.resolution = isnan(given) ? SM_DEFAULT_RESOLUTION : given;
    if (file && !sm_map_file_read(file, prior->voxels.resolution, prior, error))
        return false;
    if (prior->rounding > 0 && !settings->quiet)
        sm_log("%s: its 4-byte floats are %g m apart, so walls are thickened by as much", file,
               prior->rounding);
    if (settings->origin.count)
        prior->origin = sm_add(prior->origin, settings->origin.items[0]);
    return !settings->unknown_is_free || sm_map_free_unknown(&prior->voxels, error) ||
           SM_FAIL_IN(error, "%s", file);
}

static bool load(sm_mapping *mapping)
{
    const sm_settings *settings = mapping->settings;
    const char *file = settings->map_file;
    const double began = sm_now();
    sm_map_file prior = {0};
    sm_error error;
    if (!read_prior(settings, &prior, &error) || !choose_model(mapping, &prior.voxels, &error)) {
        sm_voxels_free(&prior.voxels);
        pthread_mutex_lock(&mapping->mutex);
        mapping->failed = true;
        mapping->failure = error;
        pthread_mutex_unlock(&mapping->mutex);
        mapping->changed(mapping->context);
        return false;
    }
    begin_mission(mapping, &prior.voxels);
    if (file) {
        mapping->next_view.sensed_at = began;
        mapping->next_view.frames.has_origin = true;
        mapping->next_view.frames.origin = prior.origin;
        mapping->next_view.unknown_is_free = settings->unknown_is_free;
        mapping->next_view.cloud_points = prior.point_count;
    }
    sm_inbox_open(mapping->inbox, &mapping->next_view.frames, prior.voxels.resolution);
    if (!update(mapping, SIZE_MAX))
        return false;
    const sm_map *map = sm_snapshot_map(sm_mapper_snapshot(mapping->mapper));
    if (file && !settings->quiet)
        sm_log("%s: %u spheres in %u segments, ready in %.2f s", file, map->spheres.count,
               map->segments.count, sm_now() - began);
    return true;
}

static void change_map(sm_mapping *mapping, sm_input *input)
{
    const double voxel = mapping->model.settings.resolution;
    switch (input->kind) {
    case SM_INPUT_SCAN:
        sm_intake_scan(mapping->intake, &input->scan, &input->pose);
        break;
    case SM_INPUT_PATCH:
    case SM_INPUT_CLEAR:
        sm_intake_patch(mapping->intake, &input->patch, &input->pose,
                        input->kind == SM_INPUT_PATCH);
        break;
    case SM_INPUT_CAMERA:
        sm_intake_camera(mapping->intake, &input->camera, &input->pose, mapping->mapper);
        break;
    case SM_INPUT_ROBOT:
        sm_intake_robot(mapping->intake, input->pose.position);
        break;
    case SM_INPUT_ZONE:
        input->zone.pose =
            (sm_pose){sm_scale(input->pose.position, 1 / voxel), input->pose.rotation};
        sm_mapper_put_zone(mapping->mapper, &input->zone);
        break;
    case SM_INPUT_HOME:
        sm_intake_home(mapping->intake, input->pose.position);
        break;
    case SM_INPUT_FRAME: /* every input carries the frames */
        break;
    case SM_INPUT_REMOVE_ZONE:
        sm_mapper_remove_zone(mapping->mapper, input->zone.name);
        break;
    case SM_INPUT_DEFAULTS:
        mapping->next_view.defaults = input->defaults;
        break;
    case SM_INPUT_RESET:
        begin_mission(mapping, &(sm_voxels){.resolution = voxel});
        break;
    }
}

static void apply(sm_mapping *mapping, sm_input *input)
{
    const double began = sm_now();
    change_map(mapping, input);
    /* A driver may go on sending empty clouds for a sensor that has died. */
    if (input->kind == SM_INPUT_PATCH || input->scan.points.count)
        mapping->next_view.sensed_at = input->arrival;
    mapping->next_view.frames = input->frames;
    mapping->last_sequence = input->sequence;
    sm_intake_commit(mapping->intake, input->sequence);

    pthread_mutex_lock(&mapping->mutex);
    mapping->insert_ms[input->sequence % SM_TIMINGS_KEPT] = 1000 * (sm_now() - began);
    pthread_mutex_unlock(&mapping->mutex);
    sm_input_destroy(input);
}

/* Inserts inputs as they come, and returns when it is time for an update. False at the end. */
static bool gather(sm_mapping *mapping, double due)
{
    const uint64_t applied = mapping->next_view.intake.sequence;
    double latest = INFINITY;
    for (bool hurried = false; !hurried && sm_now() < latest;) {
        const bool has_news = mapping->last_sequence > applied;
        const sm_zone *expiring = first_to_expire(mapping);
        const double until =
            sm_min(has_news ? due : INFINITY, expiring ? expiring->expiry : INFINITY);
        sm_input *input = sm_inbox_take(mapping->inbox, until, applied, &hurried);
        if (!input)
            break;
        if (isinf(latest))
            latest = sm_max(due, sm_now() + LONGEST_BATCH);
        apply(mapping, input);
    }
    return !sm_inbox_is_closed(mapping->inbox);
}

static void *run(void *context)
{
    sm_mapping *mapping = context;
    const double rate = mapping->settings->update_rate;
    const id_t self = (id_t)gettid();
    setpriority(PRIO_PROCESS, self, getpriority(PRIO_PROCESS, self) + MAPPER_NICENESS);
    double due = 0;
    for (bool going = mapping->settings->map_file ? load(mapping) : mapping->mapper != NULL;
         going && gather(mapping, due);) {
        const double began = sm_now();
        going = update(mapping, GROWTH_PER_UPDATE);
        due = rate > 0 && !mapping->next_view.intake.waiting_blocks ? began + 1 / rate : 0;
    }
    return NULL;
}

sm_mapping *sm_mapping_start(const sm_settings *settings, void (*changed)(void *), void *context)
{
    sm_mapping *mapping = SM_NEW(sm_mapping);
    mapping->settings = settings;
    mapping->changed = changed;
    mapping->context = context;
    mapping->inbox = sm_inbox_create(settings->max_pose_jump);
    mapping->view = (sm_view){.stage = "reading", .sensed_at = -INFINITY};
    pthread_mutex_init(&mapping->mutex, NULL);
    /* With nothing to load, even the very first request finds the daemon ready. */
    if (!settings->map_file)
        load(mapping);
    if (pthread_create(&mapping->thread, NULL, run, mapping) != 0) {
        sm_log("cannot start the mapper's thread");
        abort();
    }
    return mapping;
}

void sm_mapping_stop(sm_mapping *mapping)
{
    sm_inbox_close(mapping->inbox);
    pthread_join(mapping->thread, NULL);
}

void sm_mapping_destroy(sm_mapping *mapping)
{
    sm_snapshot_release(mapping->view.snapshot);
    end_mission(mapping);
    sm_inbox_destroy(mapping->inbox);
    pthread_mutex_destroy(&mapping->mutex);
    free(mapping);
}

void sm_mapping_view(sm_mapping *mapping, sm_view *view)
{
    pthread_mutex_lock(&mapping->mutex);
    *view = mapping->view;
    if (view->snapshot)
        sm_snapshot_retain(view->snapshot);
    pthread_mutex_unlock(&mapping->mutex);
}

sm_inbox *sm_mapping_inbox(sm_mapping *mapping)
{
    return mapping->inbox;
}

bool sm_mapping_has_failed(sm_mapping *mapping, sm_error *error)
{
    pthread_mutex_lock(&mapping->mutex);
    const bool failed = mapping->failed;
    if (failed)
        *error = mapping->failure;
    pthread_mutex_unlock(&mapping->mutex);
    return failed;
}

size_t sm_mapping_timings(sm_mapping *mapping, uint64_t sequence, double *insert_ms,
                          double update_ms[SM_TIMINGS_KEPT])
{
    pthread_mutex_lock(&mapping->mutex);
    *insert_ms = mapping->insert_ms[sequence % SM_TIMINGS_KEPT];
    size_t count = 0;
    for (size_t i =
             mapping->update_count < SM_TIMINGS_KEPT ? 0 : mapping->update_count - SM_TIMINGS_KEPT;
         i < mapping->update_count; i++)
        if (mapping->updates[i % SM_TIMINGS_KEPT].sequence >= sequence)
            update_ms[count++] = mapping->updates[i % SM_TIMINGS_KEPT].ms;
    pthread_mutex_unlock(&mapping->mutex);
    return count;
}

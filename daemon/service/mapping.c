#include "daemon/service/mapping.h"

#include <stdatomic.h>
#include <sys/random.h>
#include <unistd.h>

#include "common/base/threads.h"
#include "daemon/net/log.h"
#include "daemon/service/keeper.h"

enum {
    /* Newly free voxels in one update: some tens of milliseconds of work. */
    GROWTH_PER_UPDATE = 500000,
    /* On a busy machine, queries come before the mapper. */
    MAPPER_NICENESS = 5,
};

/* Seconds. However many inputs are queued, an update follows the first of them this soon. */
#define LONGEST_BATCH 0.1

struct sm_mapping {
    _Atomic(const sm_settings *) settings;
    void (*changed)(void *);
    void *context;
    pthread_t thread;
    sm_inbox *inbox;
    sm_stage_times times;
    _Atomic double pulse;

    /* The thread's own. */
    sm_beginning beginning;
    sm_keeper keeper;
    sm_model model;
    sm_intake *intake;
    sm_mapper *mapper;
    sm_view next_view;
    uint64_t last_sequence;
    sm_stage stage; /* SM_STAGE_COUNT between updates */
    double stage_began;

    pthread_mutex_t mutex; /* guards the rest, and is never held for long */
    sm_view view;
    bool failed;
    sm_error failure;
};

static void enter_stage(sm_mapping *mapping, sm_stage stage)
{
    mapping->pulse = sm_now();
    if (stage == mapping->stage)
        return;
    if (mapping->stage != SM_STAGE_COUNT)
        sm_stage_times_add(&mapping->times, mapping->stage, mapping->stage_began, 0);
    mapping->stage = stage;
    mapping->stage_began = sm_now();
}

static bool note_progress(void *context, sm_stage stage, double done)
{
    /* Roughly where each stage begins in a load; reading the file comes first. */
    static const double begins[SM_STAGE_COUNT + 1] = {0.15, 0.4, 0.6, 0.78, 0.8, 0.82, 0.84, 1};
    sm_mapping *mapping = context;
    enter_stage(mapping, stage);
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

static void keep(sm_mapping *mapping)
{
    sm_keeper_keep(&mapping->keeper, mapping->intake, sm_mapper_draft(mapping->mapper),
                   &mapping->next_view.frames, &mapping->next_view.defaults,
                   mapping->last_sequence);
}

/* The mapper's layers, and for each block its voxels and beliefs as sensed. */
static size_t map_bytes(const sm_mapping *mapping)
{
    return sm_mapper_bytes(mapping->mapper) +
           sm_intake_block_count(mapping->intake) * (sizeof(sm_voxel_block) + SM_BLOCK_VOXELS);
}

/* Blocks are counted at their usual worst, so that those that exist have room to change. A graph
 * that is denser still is caught by its size. */
static void limit_growth(sm_mapping *mapping)
{
    const sm_settings *settings = mapping->settings;
    const bool has_room = (double)map_bytes(mapping) < settings->memory_limit * (1 << 20);
    sm_intake_limit(mapping->intake, has_room ? sm_settings_max_blocks(settings) : 0);
}

/* False if it was abandoned. */
static bool update(sm_mapping *mapping, size_t budget)
{
    expire_zones(mapping);
    keep(mapping);
    const double began = sm_now();
    sm_intake_hand_over(mapping->intake, mapping->mapper, budget);
    if (!sm_mapper_update(mapping->mapper, &(sm_observer){note_progress, mapping}))
        return false;
    enter_stage(mapping, SM_STAGE_COUNT);
    limit_growth(mapping);
    mapping->next_view.snapshot = sm_snapshot_retain(sm_mapper_snapshot(mapping->mapper));
    mapping->next_view.intake = *sm_intake_state_of(mapping->intake);
    mapping->next_view.map_bytes = map_bytes(mapping);
    sm_stage_times_add(&mapping->times, SM_TIMED_UPDATE, began, mapping->last_sequence);

    pthread_mutex_lock(&mapping->mutex);
    sm_snapshot *old = mapping->view.snapshot;
    mapping->view = mapping->next_view;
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
    const sm_costs defaults = mapping->next_view.defaults;
    end_mission(mapping);
    mapping->intake = sm_intake_create(&mapping->settings->intake, prior);
    mapping->mapper = sm_mapper_create(&mapping->model, sm_best_kernels(), version);
    limit_growth(mapping);
    mapping->next_view =
        (sm_view){.progress = 1, .stage = "", .sensed_at = -INFINITY, .defaults = defaults};
    if (getrandom(&mapping->next_view.mission, sizeof(uint64_t), GRND_NONBLOCK) < 0)
        mapping->next_view.mission = (uint64_t)(sm_now() * 1e9);
}

static void take_up(sm_mapping *mapping, const sm_beginning *beginning)
{
    const sm_mission *mission = &beginning->mission;
    mapping->next_view.frames = mission->frames;
    mapping->next_view.defaults = mission->defaults;
    mapping->next_view.unknown_is_free = mission->unknown_is_free;
    mapping->next_view.cloud_points = mission->cloud_points;
    if (beginning->is_restored)
        sm_intake_resume(mapping->intake, mission->has_home ? &mission->home : NULL,
                         mission->has_takeoff ? &mission->takeoff : NULL);
    for (size_t i = 0; i < mission->zone_count; i++)
        sm_mapper_put_zone(mapping->mapper, &mission->zones[i]);
    sm_mapper_put_seen(mapping->mapper, &beginning->seen);
    sm_keeper_init(&mapping->keeper, beginning);
    sm_inbox_open(mapping->inbox, mission);
}

static bool load(sm_mapping *mapping)
{
    const sm_settings *settings = mapping->settings;
    sm_beginning *beginning = &mapping->beginning;
    const double began = sm_now();
    sm_error error;
    if (!sm_beginning_load(beginning, settings, &mapping->model, &error)) {
        pthread_mutex_lock(&mapping->mutex);
        mapping->failed = true;
        mapping->failure = error;
        pthread_mutex_unlock(&mapping->mutex);
        mapping->changed(mapping->context);
        return false;
    }
    begin_mission(mapping, &beginning->voxels);
    take_up(mapping, beginning);
    sm_beginning_free(beginning);
    if (beginning->map_file)
        mapping->next_view.sensed_at = began;
    if (!update(mapping, SIZE_MAX))
        return false;
    const sm_map *map = sm_snapshot_map(sm_mapper_snapshot(mapping->mapper));
    if (beginning->map_file || beginning->is_restored)
        sm_log("%s%s: %u spheres in %u segments, ready in %.2f s",
               beginning->is_restored ? "resumed the mission in " : "",
               beginning->is_restored ? settings->state_dir : beginning->map_file,
               map->spheres.count, map->segments.count, sm_now() - began);
    return true;
}

static bool has_much_to_load(const sm_mapping *mapping)
{
    return mapping->beginning.map_file || mapping->beginning.is_restored;
}

static void change_defaults(sm_costs *defaults, const sm_costs *given)
{
    defaults->r_min = isnan(given->r_min) ? defaults->r_min : given->r_min;
    defaults->d_max = isnan(given->d_max) ? defaults->d_max : given->d_max;
    defaults->xi = isnan(given->xi) ? defaults->xi : given->xi;
}

static void change_map(sm_mapping *mapping, sm_input *input)
{
    const double voxel = mapping->model.settings.resolution;
    switch (input->kind) {
    case SM_INPUT_SCAN:
        SM_EACH (mask, input->masks)
            sm_scan_mask(&input->scan,
                         sm_pose_undo(&input->pose, sm_sub(*mask, input->frames.origin)),
                         input->mask_radius);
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
        change_defaults(&mapping->next_view.defaults, &input->defaults);
        break;
    case SM_INPUT_RESET:
        keep(mapping);
        sm_keeper_end_mission(&mapping->keeper);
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
    sm_stage_times_add(&mapping->times, SM_TIMED_INSERTION, began, input->sequence);
    sm_input_destroy(input);
}

/* Inserts inputs as they come, and returns when it is time for an update. False at the end. */
static bool gather(sm_mapping *mapping, double due)
{
    const uint64_t applied = mapping->next_view.intake.sequence;
    const sm_settings *settings = mapping->settings;
    double latest = INFINITY;
    for (bool hurried = false; !hurried && sm_now() < latest;) {
        const bool has_news = mapping->last_sequence > applied || mapping->settings != settings;
        const sm_zone *expiring = first_to_expire(mapping);
        const double until =
            sm_min(has_news ? due : INFINITY, expiring ? expiring->expiry : INFINITY);
        if (sm_now() >= mapping->pulse + SM_MAPPER_PULSE) {
            keep(mapping);
            mapping->pulse = sm_now();
        }
        sm_input *input = sm_inbox_take(
            mapping->inbox, sm_min(until, mapping->pulse + SM_MAPPER_PULSE), applied, &hurried);
        if (!input && (sm_now() >= until || sm_inbox_is_closed(mapping->inbox)))
            break;
        if (!input)
            continue;
        if (isinf(latest))
            latest = sm_max(due, sm_now() + LONGEST_BATCH);
        apply(mapping, input);
    }
    return !sm_inbox_is_closed(mapping->inbox);
}

static void *run(void *context)
{
    sm_mapping *mapping = context;
    sm_thread_be_nicer(MAPPER_NICENESS);
    double due = 0;
    bool going = has_much_to_load(mapping) ? load(mapping) : mapping->mapper != NULL;
    while (going && gather(mapping, due)) {
        const double began = sm_now();
        const double rate = mapping->settings->update_rate;
        going = update(mapping, GROWTH_PER_UPDATE);
        due = rate > 0 && !mapping->next_view.intake.waiting_blocks ? began + 1 / rate : 0;
    }
    if (going)
        keep(mapping);
    return NULL;
}

sm_mapping *sm_mapping_start(const sm_settings *settings, sm_beginning *beginning,
                             void (*changed)(void *), void *context)
{
    sm_mapping *mapping = SM_NEW(sm_mapping);
    mapping->settings = settings;
    mapping->beginning = *beginning;
    *beginning = (sm_beginning){0};
    mapping->changed = changed;
    mapping->context = context;
    mapping->inbox = sm_inbox_create();
    mapping->pulse = sm_now();
    mapping->stage = SM_STAGE_COUNT;
    mapping->view = (sm_view){.stage = "reading", .sensed_at = -INFINITY};
    pthread_mutex_init(&mapping->mutex, NULL);
    pthread_mutex_init(&mapping->times.mutex, NULL);
    /* With nothing to load, even the very first request finds the daemon ready. */
    if (!has_much_to_load(mapping))
        load(mapping);
    mapping->thread = sm_thread_start("mapper", run, mapping);
    return mapping;
}

void sm_mapping_reload(sm_mapping *mapping, const sm_settings *settings)
{
    mapping->settings = settings;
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
    sm_beginning_free(&mapping->beginning);
    sm_keeper_free(&mapping->keeper);
    pthread_mutex_destroy(&mapping->times.mutex);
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

sm_stage_times *sm_mapping_times(sm_mapping *mapping)
{
    return &mapping->times;
}

double sm_mapping_silence(const sm_mapping *mapping)
{
    return sm_now() - mapping->pulse;
}

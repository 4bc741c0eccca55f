#include "daemon/engine/mission/mapping.h"

#include <assert.h>

#include "daemon/engine/mission/demand.h"
#include "daemon/engine/mission/room.h"

enum {
    /* Newly free voxels in one update: some tens of milliseconds of work. */
    GROWTH_PER_UPDATE = 500000,
    /* Each part of a large patch has a border that the next undoes. So while no robot is heard and
     * nothing else comes, the parts grow by this factor, up to about a second of work. */
    QUIET_SPEED_UP = 8,
    MOST_QUIET_GROWTH = 64 * GROWTH_PER_UPDATE,
};

/* Seconds. However many inputs are queued, an update follows the first of them this soon. */
#define LONGEST_BATCH 0.1

/* And a new obstacle this soon: well within the period of a scan. */
#define LONGEST_BATCH_WITH_OBSTACLE 0.03

/* Each update undoes some of the tidying. So that then rests for this many times as long as it has
 * worked, but at most for these seconds. */
#define TIDYING_REST 4
#define LONGEST_TIDYING_REST 1.0

/* Seconds without profiles, once they have proved too large. */
#define PROFILE_BAN 60.0

/* Seconds between the surveyor's turns, once the map has begun to leave memory. At full speed it
 * would read back 100 MB before the shelf had given any up again. */
#define SURVEY_REST_ON_SHELF 0.2

/* Seconds without bridges, after the explorer's last decision. */
#define BRIDGE_BAN 60.0

/* Seconds. A robot that has sent no pose or scan for this long is not flying. */
#define QUIET_AFTER 5.0

/* Scans are given to the store this often. To save is to pack the open submap. */
#define SAVE_PERIOD 0.4

struct sm_mapping {
    const sm_host *host;
    sm_inbox *inbox;
    sm_stage_times times;
    _Atomic(const sm_engine_settings *) settings;
    _Atomic double pulse;
    atomic_bool should_save;
    sm_demand demand;
    _Atomic double explored_at;

    /* The stepping thread's own. */
    sm_mission mission;
    sm_room room;
    size_t growth;     /* of the next update */
    double located_at; /* when the last pose or scan was taken in */
    bool is_abandoned; /* in the middle of an update */
    double update_due; /* by the rate */
    double save_due;
    double batch_ends; /* infinite until an input has come since the last update */
    sm_stage stage;    /* SM_STAGE_COUNT between updates */
    double stage_began;
    struct {
        double due, rested; /* the second takes effect with the next update */
        double seconds;     /* since the last update */
        double profiles_from;
    } tidying;

    pthread_mutex_t mutex; /* guards the view, and is never held for long */
    sm_view view;
};

sm_mapping *sm_mapping_create(const sm_engine_settings *settings, sm_inbox *inbox,
                              const sm_host *host, double now)
{
    sm_mapping *mapping = SM_NEW(sm_mapping);
    mapping->host = host;
    mapping->inbox = inbox;
    mapping->settings = settings;
    mapping->mission.marker_places = sm_marker_places_create();
    mapping->room.shelf = host->shelf;
    mapping->growth = GROWTH_PER_UPDATE;
    mapping->located_at = -INFINITY;
    mapping->explored_at = -INFINITY;
    mapping->pulse = now;
    mapping->update_due = mapping->save_due = -INFINITY;
    mapping->batch_ends = INFINITY;
    mapping->tidying.rested = mapping->tidying.profiles_from = -INFINITY;
    mapping->stage = SM_STAGE_COUNT;
    mapping->view = (sm_view){
        .stage = "reading", .sensed_at = -INFINITY, .frames = sm_frames_share(&(sm_frames){0})};
    pthread_mutex_init(&mapping->mutex, NULL);
    pthread_mutex_init(&mapping->demand.mutex, NULL);
    pthread_mutex_init(&mapping->times.mutex, NULL);
    return mapping;
}

void sm_mapping_destroy(sm_mapping *mapping)
{
    sm_view_release(&mapping->view);
    sm_mission_free(&mapping->mission);
    sm_marker_places_destroy(mapping->mission.marker_places);
    pthread_mutex_destroy(&mapping->times.mutex);
    pthread_mutex_destroy(&mapping->mutex);
    pthread_mutex_destroy(&mapping->demand.mutex);
    free(mapping);
}

static double read_clock(const sm_mapping *mapping)
{
    return sm_host_clock(mapping->host, mapping->mission.now);
}

static void enter_stage(sm_mapping *mapping, sm_stage stage)
{
    const double now = read_clock(mapping);
    mapping->pulse = now;
    if (stage == mapping->stage)
        return;
    if (mapping->stage != SM_STAGE_COUNT)
        sm_stage_times_add(&mapping->times, mapping->stage, now - mapping->stage_began, 0);
    mapping->stage = stage;
    mapping->stage_began = now;
}

/* A mapper that was abandoned can take no more inputs, so it is not while any must be stored. */
static bool should_abandon(const sm_mapping *mapping)
{
    return sm_inbox_is_closed(mapping->inbox) &&
           !(mapping->host->storage && sm_inbox_count(mapping->inbox).queued);
}

static bool note_progress(void *context, sm_stage stage, double done)
{
    /* Roughly where each stage begins in a load; reading the file comes first. */
    static const double begins[SM_STAGE_COUNT + 1] = {0.15, 0.4, 0.6, 0.78, 0.8, 0.82, 0.84, 1};
    sm_mapping *mapping = context;
    enter_stage(mapping, stage);
    if (stage == SM_STAGE_CLEARANCE)
        sm_room_make(&mapping->room, &mapping->mission);
    pthread_mutex_lock(&mapping->mutex);
    if (!mapping->view.snapshot) {
        mapping->view.stage = sm_stage_name(stage);
        mapping->view.progress = begins[stage] + done * (begins[stage + 1] - begins[stage]);
    }
    pthread_mutex_unlock(&mapping->mutex);
    return !should_abandon(mapping);
}

static void publish(sm_mapping *mapping)
{
    sm_view next = mapping->mission.draft;
    next.snapshot = sm_mapper_snapshot(mapping->mission.mapper);
    assert(next.intake.sequence <= next.inserted);
    pthread_mutex_lock(&mapping->mutex);
    sm_view old = mapping->view;
    next.graph_version = old.graph_version + (next.snapshot != old.snapshot);
    mapping->view = sm_view_retain(&next);
    pthread_mutex_unlock(&mapping->mutex);
    SM_HOST_TELL(mapping->host, view_has_changed);
    sm_view_release(&old);
}

static void save(sm_mapping *mapping)
{
    sm_mission_save(&mapping->mission);
    mapping->save_due = mapping->mission.now + SAVE_PERIOD;
}

static void update(sm_mapping *mapping, size_t budget)
{
    sm_mission *mission = &mapping->mission;
    sm_mission_expire_zones(mission);
    sm_mission_follow_submaps(mission);
    if (mission->now >= mapping->save_due)
        save(mapping);
    const double began = read_clock(mapping);
    sm_intake_hand_over(mission->intake, mission->mapper, budget);
    sm_intake_cool(mission->intake, mission->mapper, sm_room_is_short(mission));
    mapping->is_abandoned =
        !sm_mapper_update(mission->mapper, &(sm_observer){note_progress, mapping});
    if (mapping->is_abandoned)
        return;
    enter_stage(mapping, SM_STAGE_COUNT);
    sm_mission_limit_growth(mission);
    mission->draft.intake = *sm_intake_state_of(mission->intake);
    sm_stage_times_add(&mapping->times, SM_TIMED_UPDATE, read_clock(mapping) - began,
                       mission->draft.inserted);
    publish(mapping);
    mapping->tidying.due = mapping->tidying.rested;
    mapping->tidying.seconds = 0;
}

/* Profiles get only the memory that the map leaves. */
static void choose_profiles(sm_mapping *mapping)
{
    const sm_mission *mission = &mapping->mission;
    const size_t bytes = sm_mapper_profile_bytes(mission->mapper);
    if (bytes &&
        (double)(mission->draft.map_bytes + bytes) > mission->settings->memory_limit * (1 << 20))
        mapping->tidying.profiles_from = mission->now + PROFILE_BAN;
    sm_costs costs[SM_MAX_PROFILES];
    const size_t count = sm_demand_chosen(&mapping->demand, mission->now, costs);
    sm_mapper_keep_profiles(mission->mapper, costs,
                            mission->now < mapping->tidying.profiles_from ? 0 : count);
}

/* Returns `now` if it has done something, or else when it may. */
static double tidy_or_survey(sm_mapping *mapping)
{
    sm_mission *mission = &mapping->mission;
    if (mission->now >= mapping->explored_at + BRIDGE_BAN) {
        if (!mission->surveyor)
            mission->surveyor = sm_surveyor_create(mission->mapper);
        sm_shelf *shelf = mapping->host->shelf;
        if (shelf && shelf->use(shelf, NULL).on_disk)
            sm_surveyor_pace(mission->surveyor, SURVEY_REST_ON_SHELF);
        return sm_surveyor_tidy(mission->surveyor, mission->now);
    }
    if (mission->surveyor && !sm_mapper_has_changes(mission->mapper)) {
        sm_surveyor_destroy(mission->surveyor);
        mission->surveyor = NULL;
        sm_mapper_drop_bridges(mission->mapper);
    }
    return sm_mapper_tidy(mission->mapper) ? mission->now : INFINITY;
}

/* Returns when there may be more to tidy. */
static double tidy(sm_mapping *mapping)
{
    sm_mission *mission = &mapping->mission;
    if (mission->now < mapping->tidying.due)
        return mapping->tidying.due;
    /* After a reset the mapper has another map, which only an update may show. */
    if (sm_mapper_snapshot(mission->mapper) != mapping->view.snapshot)
        return INFINITY;
    const double began = read_clock(mapping);
    choose_profiles(mapping);
    const double next = tidy_or_survey(mapping);
    if (next > mission->now)
        return next;
    sm_snapshot *tidied = sm_snapshot_retain(sm_mapper_snapshot(mission->mapper));
    pthread_mutex_lock(&mapping->mutex);
    sm_snapshot *old = mapping->view.snapshot;
    mapping->view.snapshot = tidied;
    mapping->view.graph_version += tidied != old;
    pthread_mutex_unlock(&mapping->mutex);
    sm_snapshot_release(old);
    const double ended = read_clock(mapping);
    mapping->tidying.seconds += ended - began;
    mapping->tidying.rested =
        ended + sm_min(TIDYING_REST * mapping->tidying.seconds, LONGEST_TIDYING_REST);
    return mission->now;
}

static void note_pulse(void *context)
{
    sm_mapping *mapping = context;
    mapping->pulse = read_clock(mapping);
}

bool sm_mapping_load(sm_mapping *mapping, sm_mission_start *start, double now)
{
    sm_mission *mission = &mapping->mission;
    mission->settings = mapping->settings;
    mission->now = now;
    mission->heartbeat = (sm_heartbeat){note_pulse, mapping};
    /* Never 0, however many resets follow. */
    sm_mission_begin(mission, start, mapping->host->storage, mapping->host->seed / 2 + 1);
    sm_inbox_open(mapping->inbox, mission->draft.frames, mission->model.settings.resolution,
                  sm_intake_stamps(mission->intake));
    update(mapping, SIZE_MAX);
    return !mapping->is_abandoned;
}

static void insert(sm_mapping *mapping, sm_input *input)
{
    sm_mission *mission = &mapping->mission;
    assert(input->sequence == mission->draft.inserted + 1);
    const double began = read_clock(mapping);
    if (input->kind->bends_map)
        sm_mission_follow_submaps(mission);
    sm_intake_use_frame(mission->intake, input->frame_mark);
    if (input->kind->apply)
        input->kind->apply(input, mission);
    if (input->kind->bends_map)
        sm_mission_follow_submaps(mission);
    assert(!input->refusal || input->kind->is_always_awaited || input->kind->bends_map);
    /* Only scans and poses may wait for the period. */
    if (!input->kind->locates_robot)
        mapping->save_due = -INFINITY;
    sm_frames_release(mission->draft.frames);
    mission->draft.frames = sm_frames_retain(input->frames);
    mission->draft.inserted = input->sequence;
    mapping->growth = GROWTH_PER_UPDATE;
    mapping->located_at = input->kind->locates_robot ? mission->now : mapping->located_at;
    sm_intake_commit(mission->intake, input->sequence);
    const double seconds = read_clock(mapping) - began;
    input->insert_ms = 1000 * seconds;
    sm_stage_times_add(&mapping->times, SM_TIMED_INSERTION, seconds, input->sequence);
    sm_input_drop_data(input);
    sm_input_release(input);
}

/* When the map needs an update if nobody waits for one. */
static double next_update(const sm_mapping *mapping)
{
    const sm_view *draft = &mapping->mission.draft;
    return sm_min(draft->inserted > draft->intake.sequence ? mapping->update_due : INFINITY,
                  sm_mission_next_expiry(&mapping->mission));
}

double sm_mapping_step(sm_mapping *mapping, double now)
{
    sm_mission *mission = &mapping->mission;
    assert(mission->mapper);
    if (mapping->is_abandoned)
        return INFINITY;
    const bool is_reloaded = mission->settings != mapping->settings;
    mission->settings = mapping->settings;
    mission->now = now;
    if (atomic_exchange(&mapping->should_save, false) || now >= mapping->pulse + SM_MAPPER_PULSE) {
        save(mapping);
        mapping->pulse = now;
    }
    uint64_t awaited = 0;
    sm_input *input = sm_inbox_take(mapping->inbox, &awaited);
    const bool had_input = input;
    if (input && isinf(mapping->batch_ends))
        mapping->batch_ends = sm_max(mapping->update_due, now + LONGEST_BATCH);
    if (input)
        insert(mapping, input);
    /* The rate paces new free space. An obstacle waits for nothing but the inputs behind it. */
    if (sm_intake_has_new_obstacle(mission->intake)) {
        mapping->update_due = -INFINITY;
        mapping->batch_ends = sm_min(mapping->batch_ends, now + LONGEST_BATCH_WITH_OBSTACLE);
    }

    const sm_view *draft = &mission->draft;
    const bool is_awaited = awaited > draft->intake.sequence && awaited <= draft->inserted;
    const double due = had_input ? mapping->batch_ends : next_update(mapping);
    const double began = read_clock(mapping);
    if (!is_awaited && !is_reloaded && began < due)
        return had_input ? now
                         : sm_min(sm_min(due, tidy(mapping)), mapping->pulse + SM_MAPPER_PULSE);
    update(mapping, mapping->growth);
    const bool is_quiet = draft->intake.waiting_blocks && now > mapping->located_at + QUIET_AFTER;
    if (is_quiet && mapping->growth < MOST_QUIET_GROWTH)
        mapping->growth *= QUIET_SPEED_UP;
    const double rate = mission->settings->update_rate;
    mapping->update_due = rate > 0 && !draft->intake.waiting_blocks ? began + 1 / rate : -INFINITY;
    mapping->batch_ends = INFINITY;
    return now;
}

void sm_mapping_finish(sm_mapping *mapping, double now)
{
    if (!mapping->mission.mapper || mapping->is_abandoned || !mapping->host->storage)
        return;
    mapping->mission.now = now;
    for (sm_input *input; (input = sm_inbox_take(mapping->inbox, &(uint64_t){0}));)
        insert(mapping, input);
    sm_mission_save(&mapping->mission);
}

void sm_mapping_reload(sm_mapping *mapping, const sm_engine_settings *settings)
{
    mapping->settings = settings;
    SM_HOST_TELL(mapping->host, mapping_has_work);
}

void sm_mapping_ask_to_save(sm_mapping *mapping)
{
    mapping->should_save = true;
    SM_HOST_TELL(mapping->host, mapping_has_work);
}

void sm_mapping_note_costs(sm_mapping *mapping, const sm_map *map, const sm_costs *costs,
                           double now)
{
    if (sm_map_for(map, costs) != map && sm_demand_note(&mapping->demand, costs, now))
        SM_HOST_TELL(mapping->host, mapping_has_work);
}

void sm_mapping_note_exploring(sm_mapping *mapping, double now)
{
    mapping->explored_at = now;
}

sm_view sm_mapping_view(sm_mapping *mapping)
{
    pthread_mutex_lock(&mapping->mutex);
    const sm_view view = sm_view_retain(&mapping->view);
    pthread_mutex_unlock(&mapping->mutex);
    return view;
}

sm_marker_places *sm_mapping_marker_places(sm_mapping *mapping)
{
    return mapping->mission.marker_places;
}

sm_stage_times *sm_mapping_times(sm_mapping *mapping)
{
    return &mapping->times;
}

double sm_mapping_silence(const sm_mapping *mapping, double now)
{
    return now - mapping->pulse;
}

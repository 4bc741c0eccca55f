#include "daemon/engine/mission/mission.h"

#include <assert.h>

bool sm_mission_start_fit(sm_mission_start *start, const sm_engine_settings *settings,
                          sm_error *error)
{
    assert(start->voxels.resolution > 0);
    sm_mission_record *record = &start->record;
    record->resolution = start->voxels.resolution;
    if (!sm_settings_model(settings, record->resolution, &start->model, error))
        return false;
    /* What a client set in flight holds until the operator changes the settings. */
    if (!sm_costs_equal(&record->configured, &settings->map.costs) ||
        !sm_model_allows(&start->model, &record->defaults, &(sm_error){0}))
        record->defaults = settings->map.costs;
    record->configured = settings->map.costs;
    const sm_pose in_team = sm_settings_team_pose(settings);
    record->frames.in_team.is_given &= sm_pose_equal(&record->frames.in_team.configured, &in_team);
    return true;
}

void sm_mission_start_free(sm_mission_start *start)
{
    sm_voxels_free(&start->voxels);
    sm_voxels_free(&start->seen);
    sm_voxels_free(&start->assumed);
    sm_pages_free(&start->pages);
    free((void *)start->record.zones);
    start->record.zones = NULL;
    start->record.zone_count = 0;
}

/* An eighth of the limit is kept, so that the blocks of a full map have room to change. */
void sm_mission_limit_growth(sm_mission *mission)
{
    const size_t bytes = sm_mapper_bytes(mission->mapper) + sm_intake_bytes(mission->intake);
    const double room = 0.875 * sm_settings_memory_bytes(mission->settings) - (double)bytes;
    const double more = room / sm_bytes_per_block(mission->saver.storage) -
                        (double)sm_intake_state_of(mission->intake)->waiting_blocks;
    mission->draft.map_bytes = bytes;
    sm_intake_limit(mission->intake,
                    sm_intake_block_count(mission->intake) + (size_t)sm_excess(more));
}

static void free_layers(sm_mission *mission)
{
    sm_surveyor_destroy(mission->surveyor);
    mission->surveyor = NULL;
    sm_intake_destroy(mission->intake);
    sm_mapper_destroy(mission->mapper);
}

static void make_layers(sm_mission *mission, sm_voxels *prior, uint64_t version)
{
    mission->intake = sm_intake_create(&mission->settings->intake, prior);
    mission->mapper = sm_mapper_create(&mission->model, sm_best_kernels(), version);
    sm_mission_limit_growth(mission);
}

/* False if what is stored no longer matches the intake. */
static bool resume_intake(sm_intake *intake, sm_mission_start *start)
{
    const sm_mission_record *record = &start->record;
    /* Format 1 did not say which free voxels were assumed, so any may have been. */
    const bool is_unmarked = record->unknown_is_free && sm_pages_are_empty(&start->pages);
    const bool is_sound =
        sm_intake_resume(intake, record->has_home ? &record->home : NULL,
                         record->has_takeoff ? &record->takeoff : NULL, &start->pages);
    if (is_unmarked)
        sm_intake_mark_assumed(intake, NULL);
    return is_sound;
}

void sm_mission_begin(sm_mission *mission, sm_mission_start *start, const sm_storage *storage,
                      uint64_t id)
{
    const sm_mission_record *record = &start->record;
    assert(!mission->mapper && record->resolution == start->model.settings.resolution);
    mission->model = start->model;
    mission->draft = (sm_view){.progress = 1,
                               .stage = "",
                               .sensed_at = start->is_from_file ? mission->now : -INFINITY,
                               .frames = sm_frames_share(&record->frames),
                               .defaults = record->defaults,
                               .mission = id,
                               .unknown_is_free = record->unknown_is_free,
                               .cloud_points = record->cloud_points};
    make_layers(mission, &start->voxels, 0);
    sm_intake_mark_assumed(mission->intake, &start->assumed);
    const bool is_stored_whole = start->is_restored && resume_intake(mission->intake, start);
    for (size_t i = 0; i < record->zone_count; i++) {
        sm_zone zone = record->zones[i];
        zone.submap = sm_intake_has_lost(mission->intake, zone.submap) ? 0 : zone.submap;
        sm_mapper_put_zone(mission->mapper, &zone);
    }
    sm_mapper_put_seen(mission->mapper, &start->seen);
    sm_saver_init(&mission->saver, storage, record, start->is_restored);
    if (start->is_restored && !is_stored_whole)
        mission->saver.next_kind = SM_CHANGE_WHOLE;
    sm_mission_start_free(start);
}

void sm_mission_reset(sm_mission *mission)
{
    sm_mission_save(mission);
    sm_saver_end_mission(&mission->saver);
    const uint64_t version = sm_snapshot_map(sm_mapper_snapshot(mission->mapper))->version + 1;
    free_layers(mission);
    sm_view *draft = &mission->draft;
    draft->mission++;
    draft->sensed_at = -INFINITY;
    draft->unknown_is_free = false;
    draft->cloud_points = 0;
    make_layers(mission, &(sm_voxels){.resolution = mission->model.settings.resolution}, version);
}

void sm_mission_free(sm_mission *mission)
{
    if (!mission->mapper)
        return;
    free_layers(mission);
    sm_saver_free(&mission->saver);
    sm_view_release(&mission->draft);
}

static const sm_zone *first_to_expire(const sm_mission *mission)
{
    const sm_map *map = sm_mapper_draft(mission->mapper);
    const sm_zone *first = NULL;
    for (size_t i = 0; i < map->zone_count; i++)
        if (!first || map->zones[i].expiry < first->expiry)
            first = &map->zones[i];
    return first;
}

double sm_mission_next_expiry(const sm_mission *mission)
{
    const sm_zone *first = first_to_expire(mission);
    return first ? first->expiry : INFINITY;
}

void sm_mission_expire_zones(sm_mission *mission)
{
    while (sm_mission_next_expiry(mission) <= mission->now) {
        const sm_zone expired = *first_to_expire(mission);
        sm_mapper_remove_zone(mission->mapper, expired.name);
    }
}

/* In voxels. */
static bool has_moved(const sm_zone *zone, const sm_pose *pose)
{
    const sm_vec turned = sm_sub(sm_rotate(pose->rotation, (sm_vec){1, 0, 0}),
                                 sm_rotate(zone->pose.rotation, (sm_vec){1, 0, 0}));
    const sm_vec rolled = sm_sub(sm_rotate(pose->rotation, (sm_vec){0, 1, 0}),
                                 sm_rotate(zone->pose.rotation, (sm_vec){0, 1, 0}));
    return sm_distance(pose->position, zone->pose.position) + sm_norm(turned) + sm_norm(rolled) >
           1e-6;
}

void sm_mission_follow_submaps(sm_mission *mission)
{
    sm_marker_places_follow(mission->marker_places, mission->intake, mission->draft.frames->origin);
    const sm_map *map = sm_mapper_draft(mission->mapper);
    /* From the end, since a zone that is put goes there. */
    for (size_t i = map->zone_count; i-- > 0;) {
        sm_zone zone = map->zones[i];
        if (!zone.submap)
            continue;
        const sm_pose shift = sm_intake_shift(mission->intake, zone.submap);
        zone.pose = sm_pose_compose(&shift, &zone.unshifted);
        zone.pose.position = sm_in_voxels(map, zone.pose.position);
        if (has_moved(&map->zones[i], &zone.pose))
            sm_mapper_put_zone(mission->mapper, &zone);
    }
}

void sm_mission_save(sm_mission *mission)
{
    sm_saver_save(&mission->saver, mission->intake, sm_mapper_draft(mission->mapper),
                  &mission->draft, mission->now);
}

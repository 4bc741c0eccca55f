#include "daemon/engine/sharing/sharing.h"

#include <assert.h>

#include "common/base/text.h"
#include "common/ltv/ltv_message.h"
#include "daemon/engine/sharing/team_saver.h"
#include "daemon/team/survey.h"

/* Seconds. */
#define PUBLISHING_GAP 0.25
#define OLDEST_POSITION 1.0

typedef struct {
    char *name;
    double rate;
} named_link;

struct sm_sharing {
    const sm_engine_settings *settings;
    const sm_host *host;
    sm_mapping *mapping;
    sm_inbox *inbox;
    sm_marker_places *places;
    SM_ARRAY(named_link) links;
    sm_published_news published;

    pthread_mutex_t mutex; /* guards the rest */
    sm_team *team;
    sm_team_saver saver;
    sm_survey *survey;
    uint64_t mission, version; /* of the map as surveyed; the mission is 0 at first */
    sm_pose grid_in_team;
    bool is_surveyed;
    sm_pose map_in_team;    /* as our markers were last placed by it */
    uint64_t place_changes; /* likewise */
    double survey_at, publish_at;
    uint64_t published_changes;
    struct {
        uint64_t changes;
        size_t bytes;
    } sizes[SM_MAX_ROBOTS];
};

sm_published_news *sm_sharing_news(sm_sharing *sharing)
{
    return &sharing->published;
}

sm_pose sm_map_in_team(const sm_engine_settings *settings, const sm_frames *frames)
{
    return frames->in_team.is_given ? frames->in_team.given : sm_settings_team_pose(settings);
}

sm_pose sm_grid_in_team(const sm_engine_settings *settings, const sm_frames *frames)
{
    const sm_pose map = sm_map_in_team(settings, frames);
    return sm_pose_compose(&map, &(sm_pose){frames->origin, .rotation.w = 1});
}

void sm_sharing_locate_teammates(sm_sharing *sharing, double now, sm_vecs *positions)
{
    sm_team_news news;
    sm_news_read(&sharing->published, &news);
    sm_view view = sm_mapping_view(sharing->mapping);
    const sm_pose map_in_team = sm_map_in_team(sharing->settings, view.frames);
    sm_view_release(&view);
    for (size_t i = 0; i < news.beacon_count; i++)
        if (now - news.beacons[i].time < OLDEST_POSITION)
            SM_PUSH(*positions, sm_pose_undo(&map_in_team, news.beacons[i].position));
}

static void survey(sm_sharing *sharing, const sm_view *view, double now)
{
    const sm_map *map = sm_snapshot_map(view->snapshot);
    const sm_pose frame = sm_grid_in_team(sharing->settings, view->frames);
    if (sharing->is_surveyed && sharing->version == map->version &&
        sm_pose_equal(&sharing->grid_in_team, &frame))
        return;
    sharing->is_surveyed = true;
    sharing->version = map->version;
    sharing->grid_in_team = frame;
    sharing->survey_at = now + SM_SURVEY_GAP;
    const sm_survey_work work =
        sm_survey_update(sharing->survey, map, &frame, sm_team_own_map(sharing->team));
    if (work.left_out)
        SM_HOST_WARN(sharing->host,
                     "%zu segments are left out of the LTVMap: it is full, or they are too far "
                     "from the origin of the team's frame",
                     work.left_out);
}

/* A state of format 1 has markers and no places. */
static void adopt_markers(sm_sharing *sharing, const sm_pose *map_in_team)
{
    sm_marker_place_list places = sm_marker_places_copy(sharing->places);
    SM_EACH (slot, sm_team_own_map(sharing->team)->replica.slots) {
        const sm_record *marker = &slot->record;
        bool is_bare = marker->kind == SM_RECORD_MARKER;
        SM_EACH (place, places)
            is_bare = is_bare && strcmp(place->label, marker->text) != 0;
        if (is_bare)
            sm_marker_places_put(sharing->places, marker->text,
                                 sm_pose_undo(map_in_team, sm_place_in_metres(marker->at)));
    }
    SM_FREE(places);
}

static void move_markers_to_places(sm_sharing *sharing, const sm_pose *map_in_team)
{
    const uint64_t changes = sm_marker_places_changes(sharing->places);
    if (sharing->place_changes == changes && sm_pose_equal(&sharing->map_in_team, map_in_team))
        return;
    sharing->place_changes = changes;
    sharing->map_in_team = *map_in_team;
    sm_marker_place_list places = sm_marker_places_copy(sharing->places);
    SM_EACH (place, places)
        if (!sm_own_map_move_marker(sm_team_own_map(sharing->team), place->label,
                                    sm_pose_apply(map_in_team, place->position)))
            sm_marker_places_remove(sharing->places, place->label);
    SM_FREE(places);
}

bool sm_sharing_mark(sm_sharing *sharing, const char *label, sm_marker_kind kind, sm_vec position,
                     double radius, sm_error *error)
{
    assert(sharing->mission);
    const sm_vec in_team = sm_pose_apply(&sharing->map_in_team, position);
    if (!sm_own_map_mark(sm_team_own_map(sharing->team), label, kind, in_team, radius, error))
        return false;
    sm_marker_places_put(sharing->places, label, position);
    return true;
}

bool sm_sharing_unmark(sm_sharing *sharing, const char *label)
{
    sm_marker_places_remove(sharing->places, label);
    return sm_own_map_unmark(sm_team_own_map(sharing->team), label);
}

/* By the newest pose, which may not be in the map yet, unless a correction has come since. */
static void locate_robot(sm_sharing *sharing, const sm_view *view)
{
    sm_vec given;
    double time = 0;
    const sm_inbox_counts counts = sm_inbox_count(sharing->inbox);
    if (!sm_inbox_robot(sharing->inbox, &given, &time))
        return;
    const sm_vec origin = view->frames->origin;
    const bool is_corrected =
        counts.last_pose < counts.last_correction && counts.last_pose <= view->inserted;
    const sm_vec in_grid = is_corrected
                               ? view->intake.robot
                               : sm_pose_apply(&view->intake.offset, sm_sub(given, origin));
    sm_team_locate(sharing->team, sm_pose_apply(&sharing->map_in_team, sm_add(in_grid, origin)),
                   time);
}

static void follow_robot(sm_sharing *sharing, bool may_survey, double now)
{
    sm_view view = sm_mapping_view(sharing->mapping);
    if (!view.snapshot) {
        sm_view_release(&view);
        return;
    }
    if (sharing->mission && sharing->mission != view.mission) {
        sm_team_begin_mission(sharing->team);
        sm_marker_places_remove(sharing->places, NULL);
        sharing->is_surveyed = false;
    }
    const sm_pose map_in_team = sm_map_in_team(sharing->settings, view.frames);
    if (!sharing->mission)
        adopt_markers(sharing, &map_in_team);
    move_markers_to_places(sharing, &map_in_team);
    sharing->mission = view.mission;
    if (may_survey)
        survey(sharing, &view, now);
    locate_robot(sharing, &view);
    sm_view_release(&view);
}

static void publish_maps(sm_sharing *sharing, double now)
{
    if (sharing->published_changes == sm_team_changes(sharing->team))
        return;
    sharing->published_changes = sm_team_changes(sharing->team);
    sharing->publish_at = now + PUBLISHING_GAP;
    sm_news_publish_maps(&sharing->published, sharing->team);
}

size_t sm_sharing_map_size(sm_sharing *sharing, size_t member)
{
    const sm_replica *map = sm_team_member(sharing->team, member, 0).map;
    if (sharing->sizes[member].changes != map->changes)
        sharing->sizes[member].bytes =
            sm_replica_pack(map, (size_t)sharing->settings->link_mtu, NULL);
    sharing->sizes[member].changes = map->changes;
    return sharing->sizes[member].bytes;
}

sm_sharing *sm_sharing_create(const sm_engine_settings *settings, const sm_team_identity *identity,
                              sm_mapping *mapping, sm_inbox *inbox, const sm_host *host, double now)
{
    const sm_team_settings own = {settings->name,
                                  identity->key,
                                  identity->boot ? identity->boot : 1,
                                  host->seed,
                                  .coarseness =
                                      (int)lround(log2(settings->ltv_step / SM_SIDE_UNIT)),
                                  .wants_beacons = settings->mask_radius > 0};
    sm_sharing *sharing = SM_NEW(sm_sharing);
    *sharing = (sm_sharing){settings,
                            host,
                            mapping,
                            inbox,
                            .places = sm_mapping_marker_places(mapping),
                            .team = sm_team_create(&own, now),
                            .survey = sm_survey_create()};
    sm_news_init(&sharing->published);
    pthread_mutex_init(&sharing->mutex, NULL);
    sm_team_saver_start(&sharing->saver, host, settings->save_interval, identity->is_new_mission,
                        sharing->team, sharing->places, now);
    publish_maps(sharing, now);
    return sharing;
}

void sm_sharing_destroy(sm_sharing *sharing)
{
    SM_EACH (link, sharing->links)
        free(link->name);
    SM_FREE(sharing->links);
    sm_survey_destroy(sharing->survey);
    sm_team_destroy(sharing->team);
    sm_news_free(&sharing->published);
    pthread_mutex_destroy(&sharing->mutex);
    free(sharing);
}

int sm_sharing_add_link(sm_sharing *sharing, const char *name, const sm_link_settings *link)
{
    assert(sharing->links.count < SM_MAX_LINKS);
    SM_PUSH(sharing->links, (named_link){sm_copy_text(name), link->rate});
    sm_text_mend(SM_LAST(sharing->links).name);
    sm_team_saver_note_link(&sharing->saver);
    return sm_team_add_link(sharing->team, link);
}

pb_link **sm_sharing_report_links(sm_sharing *sharing, sm_arena *arena, size_t *count)
{
    sm_team_news news;
    sm_news_read(&sharing->published, &news);
    *count = sharing->links.count;
    pb_link **links = SM_ARENA_ARRAY(arena, pb_link *, *count);
    for (size_t i = 0; i < *count; i++) {
        const sm_link_counts *counts = &news.links[i];
        pb_link *link = links[i] = PB_NEW(arena, link);
        link->name = sm_arena_text(arena, sharing->links.items[i].name);
        link->rate = sharing->links.items[i].rate;
        link->frames_sent = counts->frames_sent;
        link->bytes_sent = counts->bytes_sent;
        link->bytes_received = counts->bytes_received;
        sm_pb_link_verdicts(link, counts->frames);
    }
    return links;
}

sm_team *sm_sharing_begin_turn(sm_sharing *sharing, double now, bool *may_send)
{
    pthread_mutex_lock(&sharing->mutex);
    *may_send = sm_team_saver_is_ready(&sharing->saver, now);
    follow_robot(sharing, sharing->links.count && now >= sharing->survey_at, now);
    return sharing->team;
}

void sm_sharing_end_turn(sm_sharing *sharing, double now)
{
    sm_news_publish(&sharing->published, sharing->team, (int)sharing->links.count, now);
    if (now >= sharing->publish_at)
        publish_maps(sharing, now);
    sm_team_saver_follow(&sharing->saver, sharing->team, false, now);
    pthread_mutex_unlock(&sharing->mutex);
}

sm_team *sm_sharing_enter(sm_sharing *sharing, double now)
{
    pthread_mutex_lock(&sharing->mutex);
    follow_robot(sharing, true, now);
    return sharing->team;
}

/* The news is brought up to date, so that it lacks nothing that a client has been told. */
void sm_sharing_leave(sm_sharing *sharing, double now)
{
    publish_maps(sharing, now);
    sm_team_saver_follow(&sharing->saver, sharing->team, false, now);
    pthread_mutex_unlock(&sharing->mutex);
}

void sm_sharing_finish(sm_sharing *sharing, double now)
{
    pthread_mutex_lock(&sharing->mutex);
    follow_robot(sharing, false, now);
    sm_team_saver_follow(&sharing->saver, sharing->team, true, now);
    pthread_mutex_unlock(&sharing->mutex);
}

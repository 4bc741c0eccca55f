#include "daemon/service/sharing.h"

#include <sodium.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/threads.h"
#include "daemon/net/endpoint.h"
#include "daemon/net/log.h"
#include "daemon/service/team_keeper.h"
#include "daemon/team/survey.h"

enum {
    NICENESS = 5
};

/* Seconds. */
#define TICK 0.025
#define TICK_WITH_NO_LINK 0.1
#define PINNING_GAP 0.25
#define OLDEST_POSITION 1.0

/* However much comes in, the thread takes at most about this share of a core for it. */
#define BUSIEST 0.25

struct sm_sharing {
    const sm_settings *settings;
    sm_pose map_in_team;
    sm_radios *radios;
    sm_mapping *mapping;
    sm_board board;
    pthread_t thread;
    bool has_thread;
    atomic_bool is_stopping;

    pthread_mutex_t mutex; /* guards the rest */
    sm_team *team;
    sm_team_keeper keeper;
    sm_survey *survey;
    uint64_t mission, version; /* of the map as surveyed; the mission is 0 at first */
    sm_vec origin;
    bool is_surveyed;
    double survey_at, pin_at;
    uint64_t pinned_changes;
    struct {
        uint64_t changes;
        size_t bytes;
    } sizes[SM_MAX_ROBOTS];
};

static sm_endpoint_rules rules_of(const sm_settings *settings)
{
    return (sm_endpoint_rules){.group = settings->socket_group,
                               .insecure = settings->insecure || settings->radio.key_file};
}

static bool read_key(const sm_settings *settings, sm_team_key *key, sm_error *error)
{
    return !settings->radio.key_file || sm_team_key_read(settings->radio.key_file, key, error) ||
           SM_FAIL_IN(error, "--team-key");
}

bool sm_sharing_check(const sm_settings *settings, sm_error *error)
{
    const sm_endpoint_rules rules = rules_of(settings);
    return read_key(settings, &(sm_team_key){0}, error) &&
           sm_radios_check(&settings->radio, &rules, error);
}

sm_sharing *sm_sharing_create(const sm_settings *settings, void *zmq, sm_error *error)
{
    const sm_endpoint_rules rules = rules_of(settings);
    sm_team_settings own = {settings->name, .boot = sm_boot_by_the_clock(),
                            .coarseness = (int)lround(log2(settings->ltv_step / SM_SIDE_UNIT)),
                            .wants_beacons = settings->mask_radius > 0};
    if (!read_key(settings, &own.key, error))
        return NULL;
    randombytes_buf(&own.seed, sizeof own.seed);
    sm_team *team = sm_team_create(&own, sm_now());
    sm_radios *radios = sm_radios_open(&settings->radio, &rules, zmq, team, error);
    if (!radios) {
        sm_team_destroy(team);
        return NULL;
    }
    sm_sharing *sharing = SM_NEW(sm_sharing);
    sharing->settings = settings;
    sharing->map_in_team.rotation = sm_rotation_about_z(settings->team_yaw);
    if (settings->team_origin.count)
        sharing->map_in_team.position = settings->team_origin.items[0];
    sharing->radios = radios;
    sharing->team = team;
    sharing->survey = sm_survey_create();
    sm_board_init(&sharing->board);
    pthread_mutex_init(&sharing->mutex, NULL);
    return sharing;
}

sm_board *sm_sharing_board(sm_sharing *sharing)
{
    return &sharing->board;
}

const sm_radios *sm_sharing_radios(const sm_sharing *sharing)
{
    return sharing->radios;
}

sm_pose sm_sharing_frame(const sm_sharing *sharing, sm_vec origin)
{
    return sm_pose_compose(&sharing->map_in_team, &(sm_pose){origin, .rotation.w = 1});
}

void sm_sharing_locate_teammates(sm_sharing *sharing, sm_vecs *positions)
{
    sm_team_news news;
    sm_board_news(&sharing->board, &news);
    for (size_t i = 0; i < news.beacon_count; i++)
        if (sm_now() - news.beacons[i].time < OLDEST_POSITION)
            SM_PUSH(*positions, sm_pose_undo(&sharing->map_in_team, news.beacons[i].position));
}

static void survey(sm_sharing *sharing, const sm_view *view)
{
    const sm_map *map = sm_snapshot_map(view->snapshot);
    if (sharing->is_surveyed && sharing->version == map->version &&
        sm_distance(sharing->origin, view->frames.origin) == 0)
        return;
    sharing->is_surveyed = true;
    sharing->version = map->version;
    sharing->origin = view->frames.origin;
    sharing->survey_at = sm_now() + SM_SURVEY_GAP;
    const sm_pose frame = sm_sharing_frame(sharing, view->frames.origin);
    const sm_survey_work work =
        sm_survey_update(sharing->survey, map, &frame, sm_team_own_map(sharing->team));
    if (work.left_out)
        sm_log_warning("%zu segments are left out of the LTVMap: it is full, or they are too far "
                       "from the origin of the team's frame",
                       work.left_out);
}

static void follow_robot(sm_sharing *sharing, bool may_survey)
{
    sm_view view;
    sm_mapping_view(sharing->mapping, &view);
    if (!view.snapshot)
        return;
    if (sharing->mission && sharing->mission != view.mission) {
        sm_team_begin_mission(sharing->team);
        sharing->is_surveyed = false;
    }
    sharing->mission = view.mission;
    if (may_survey)
        survey(sharing, &view);
    sm_snapshot_release(view.snapshot);
    sm_vec position;
    double time = 0;
    if (sm_inbox_robot(sm_mapping_inbox(sharing->mapping), &position, &time))
        sm_team_locate(sharing->team, sm_pose_apply(&sharing->map_in_team, position), time);
}

static void pin_maps(sm_sharing *sharing)
{
    if (sharing->pinned_changes == sm_team_changes(sharing->team))
        return;
    sharing->pinned_changes = sm_team_changes(sharing->team);
    sharing->pin_at = sm_now() + PINNING_GAP;
    sm_board_pin_maps(&sharing->board, sharing->team);
}

/* Returns how long to rest before the next frames are looked at. */
static double take_a_turn(sm_sharing *sharing, bool may_send)
{
    const int link_count = sm_radios_count(sharing->radios);
    follow_robot(sharing, link_count && sm_now() >= sharing->survey_at);
    const double began = sm_now();
    sm_radios_receive(sharing->radios, sharing->team);
    if (may_send)
        sm_radios_send(sharing->radios, sharing->team);
    sm_board_pin_news(&sharing->board, sharing->team, link_count);
    if (sm_now() >= sharing->pin_at)
        pin_maps(sharing);
    sm_team_keeper_follow(&sharing->keeper, sharing->team, false);
    return link_count ? sm_min((sm_now() - began) * (1 / BUSIEST - 1), PINNING_GAP)
                      : TICK_WITH_NO_LINK;
}

static void *run(void *context)
{
    sm_sharing *sharing = context;
    sm_thread_be_nicer(NICENESS);
    while (!atomic_load(&sharing->is_stopping)) {
        pthread_mutex_lock(&sharing->mutex);
        const double rest = take_a_turn(sharing, sm_team_keeper_is_ready(&sharing->keeper));
        pthread_mutex_unlock(&sharing->mutex);
        sm_sleep(rest);
        sm_radios_wait(sharing->radios, TICK);
    }
    return NULL;
}

void sm_sharing_start(sm_sharing *sharing, sm_mapping *mapping, sm_store *store)
{
    const bool has_links = sm_radios_count(sharing->radios) > 0;
    sharing->mapping = mapping;
    sm_team_keeper_start(&sharing->keeper, store, sharing->settings, has_links, sharing->team);
    pin_maps(sharing);
    for (int link = 0; link < sm_radios_count(sharing->radios); link++)
        sm_log("sharing as `%s` by --%s", sharing->settings->name,
               sm_radios_name(sharing->radios, link));
    sharing->has_thread = has_links || store;
    if (sharing->has_thread)
        sharing->thread = sm_thread_start("team", run, sharing);
}

void sm_sharing_destroy(sm_sharing *sharing)
{
    if (!sharing)
        return;
    atomic_store(&sharing->is_stopping, true);
    if (sharing->has_thread) {
        pthread_join(sharing->thread, NULL);
        follow_robot(sharing, false);
        sm_team_keeper_follow(&sharing->keeper, sharing->team, true);
    }
    sm_radios_close(sharing->radios);
    sm_survey_destroy(sharing->survey);
    sm_team_destroy(sharing->team);
    sm_board_free(&sharing->board);
    pthread_mutex_destroy(&sharing->mutex);
    free(sharing);
}

sm_team *sm_sharing_enter(sm_sharing *sharing)
{
    pthread_mutex_lock(&sharing->mutex);
    follow_robot(sharing, true);
    return sharing->team;
}

/* The board is brought up to date, so that it lacks nothing that a client has been told. */
void sm_sharing_leave(sm_sharing *sharing)
{
    pin_maps(sharing);
    sm_team_keeper_follow(&sharing->keeper, sharing->team, false);
    pthread_mutex_unlock(&sharing->mutex);
}

size_t sm_sharing_map_size(sm_sharing *sharing, size_t member)
{
    const sm_replica *map = sm_team_member(sharing->team, member, 0).map;
    if (sharing->sizes[member].changes != map->changes)
        sharing->sizes[member].bytes =
            sm_replica_pack(map, (size_t)sharing->settings->radio.mtu, NULL);
    sharing->sizes[member].changes = map->changes;
    return sharing->sizes[member].bytes;
}

#include "client/viewer/follower.h"

#include <pthread.h>

#include "client/viewer/sources.h"
#include "common/base/clock.h"

/* Seconds. */
#define TICK 0.05
#define PULSE_TIMEOUT 2.0
#define PAGE_PATIENCE 5.0

/* No source waits behind a much slower one, so a large map cannot hide that the daemon is gone. */
enum {
    PULSE,
    MAP,
    FRONTIERS,
    TEAM,
    LANES,
};
_Static_assert((int)LANES == SM_FOLLOWER_CLIENTS, "a client for each lane");

/* A source that sends all that it has is asked only when that may have changed. */
typedef enum {
    ALWAYS,
    WITH_MAP,
    WITH_GRAPH,
} occasion;

static const struct {
    const char *name;
    sm_source *ask;
    int lane;
    double interval; /* the least rest after an answer */
    occasion when;
} sources[] = {
    {"status", sm_mirror_status, PULSE, 0.2, ALWAYS},
    {"walls", sm_mirror_walls, MAP, 0.2, ALWAYS},
    {"zones", sm_mirror_zones, MAP, 0.2, WITH_MAP},
    {"track", sm_mirror_track, MAP, 0.3, WITH_MAP},
    {"spheres", sm_mirror_segments, MAP, 0.5, WITH_GRAPH},
    {"frontiers", sm_mirror_frontiers, FRONTIERS, 1, WITH_MAP},
    {"exploring", sm_mirror_decision, TEAM, 0.3, ALWAYS},
    {"LTVMaps", sm_mirror_ltvs, TEAM, 0.5, ALWAYS},
    {"teammates", sm_mirror_peers, TEAM, 1, ALWAYS},
};

/* The daemon may be flying a robot, so a source rests this many times as long as it took. */
#define REST_PER_WORK 5
#define LONGEST_REST 10.0

typedef struct {
    sm_follower *follower;
    int number;
    pthread_t thread;
    spheremap_client *client;
} lane;

struct sm_follower {
    sm_mirror mirror;
    atomic_bool stopping;
    atomic_bool lacks_stored_frame; /* the daemon is older than that name */
    _Atomic double page_seen_at;
    lane lanes[LANES];
    struct {
        double due;
        uint64_t stamp; /* at its last answer */
    } turns[SM_COUNT(sources)];
};

/* A daemon that is absent or loading fails every source, and the status says that once. An older
 * daemon has nothing to show for a request that it does not know. */
static void report(const lane *own, uint32_t source, spheremap_result result)
{
    const bool is_news =
        own->number == PULSE || (result != SPHEREMAP_NO_DAEMON && result != SPHEREMAP_BUSY &&
                                 result != SPHEREMAP_UNSUPPORTED);
    sm_part_list failures = {0};
    sm_part_list_add_json(&failures, sm_part_key(source, 0),
                          json_pack("{ss?}", sources[source].name,
                                    result && is_news ? spheremap_error(own->client) : NULL));
    sm_parts_update(own->follower->mirror.parts, SM_PART_FAILURE, failures);
}

static uint64_t stamp_for(const sm_mirror *mirror, occasion when)
{
    const uint64_t map = mirror->map_stamp;
    return map && when == WITH_GRAPH ? map + mirror->graph_version : map;
}

static void take_turn(const lane *own, uint32_t source)
{
    sm_follower *follower = own->follower;
    const double began = sm_now();
    const uint64_t stamp = stamp_for(&follower->mirror, sources[source].when);
    if (began < follower->turns[source].due ||
        (own->number != PULSE && began > follower->page_seen_at + PAGE_PATIENCE) ||
        (sources[source].when != ALWAYS && stamp == follower->turns[source].stamp))
        return;
    double rest = sources[source].interval;
    sm_follower_set_frame(follower, own->client);
    const spheremap_result result = sources[source].ask(&follower->mirror, own->client);
    if (result == SPHEREMAP_UNKNOWN_FRAME || result == SPHEREMAP_NO_DAEMON)
        follower->lacks_stored_frame = result == SPHEREMAP_UNKNOWN_FRAME;
    report(own, source, result);
    if (result == SPHEREMAP_DONE) {
        follower->turns[source].stamp = stamp;
        if (own->number != PULSE)
            rest = sm_max(rest, sm_min(REST_PER_WORK * (sm_now() - began), LONGEST_REST));
    }
    follower->turns[source].due = sm_now() + rest;
}

static void *run_lane(void *context)
{
    const lane *own = context;
    for (; !own->follower->stopping; sm_sleep(TICK))
        for (uint32_t i = 0; i < SM_COUNT(sources) && !own->follower->stopping; i++)
            if (sources[i].lane == own->number)
                take_turn(own, i);
    return NULL;
}

sm_follower *sm_follower_start(sm_parts *parts, spheremap_client *clients[SM_FOLLOWER_CLIENTS])
{
    sm_follower *follower = SM_NEW(sm_follower);
    follower->mirror.parts = parts;
    sm_follower_note_page(follower);
    spheremap_set_timeouts(clients[PULSE], PULSE_TIMEOUT / 2, PULSE_TIMEOUT);
    for (int i = 0; i < LANES; i++) {
        lane *next = &follower->lanes[i];
        *next = (lane){.follower = follower, .number = i, .client = clients[i]};
        if (pthread_create(&next->thread, NULL, run_lane, next) != 0)
            abort();
    }
    return follower;
}

void sm_follower_stop(sm_follower *follower)
{
    follower->stopping = true;
    for (int i = 0; i < LANES; i++)
        pthread_join(follower->lanes[i].thread, NULL);
    free(follower);
}

void sm_follower_note_page(sm_follower *follower)
{
    follower->page_seen_at = sm_now();
}

void sm_follower_set_frame(const sm_follower *follower, spheremap_client *client)
{
    spheremap_use_frame(client, follower->lacks_stored_frame ? "" : SPHEREMAP_STORED_FRAME);
}

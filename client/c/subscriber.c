/* Replicas of the team's maps, kept from frames alone. */
#include <unistd.h>
#include <zmq.h>

#include "client/c/links.h"
#include "client/c/ltvs.h"
#include "client/c/result.h"
#include "common/base/clock.h"
#include "common/ltv/ltv_message.h"
#include "common/ltv/subscription.h"
#include "common/ltv/udp.h"

enum {
    FRAMES_A_TURN = 256,
    USUAL_MTU = 200,
};

typedef struct {
    sm_replica map;
    double located_at, heard_at;
} copy;

struct spheremap_subscriber {
    char *endpoint;
    sm_team_key key;
    void *zmq;
    sm_frame_feed feed;
    int udp;
    SM_ARRAY(copy) copies;
    sm_diff diff;
    uint64_t frames[SM_FRAME_VERDICTS], bytes;
    sm_error error;
};

static bool open_socket(spheremap_subscriber *subscriber)
{
    const char *endpoint = subscriber->endpoint;
    sm_error *error = &subscriber->error;
    sm_address address;
    if (strncmp(endpoint, "udp://", 6) != 0) {
        subscriber->zmq = zmq_ctx_new();
        return sm_feed_open(&subscriber->feed, subscriber->zmq, endpoint, sm_now(), error);
    }
    return sm_address_parse(endpoint + 6, &address, error) &&
           ((subscriber->udp = sm_udp_open(&address, true, error)) >= 0 ||
            SM_FAIL_IN(error, "%s", endpoint));
}

spheremap_result spheremap_subscribe(const char *endpoint, const char *key_file,
                                     spheremap_subscriber **subscriber)
{
    spheremap_subscriber *made = *subscriber = SM_NEW(spheremap_subscriber);
    made->endpoint = sm_copy_text(endpoint ? endpoint : "");
    made->udp = -1;
    const bool is_open =
        (!key_file || sm_team_key_read(key_file, &made->key, &made->error)) && open_socket(made);
    return is_open ? SPHEREMAP_DONE : SPHEREMAP_INVALID;
}

void spheremap_subscriber_close(spheremap_subscriber *subscriber)
{
    if (!subscriber)
        return;
    sm_feed_close(&subscriber->feed);
    if (subscriber->zmq)
        zmq_ctx_term(subscriber->zmq);
    if (subscriber->udp >= 0)
        close(subscriber->udp);
    SM_EACH (each, subscriber->copies)
        sm_replica_free(&each->map);
    SM_FREE(subscriber->copies);
    SM_FREE(subscriber->diff.entries);
    free(subscriber->endpoint);
    free(subscriber);
}

const char *spheremap_subscriber_error(const spheremap_subscriber *subscriber)
{
    return subscriber->error.text;
}

/* NULL unless a robot has been silent long enough to lose its place. */
static copy *take_over_silent(spheremap_subscriber *subscriber, uint32_t robot)
{
    copy *oldest = subscriber->copies.items;
    SM_EACH (each, subscriber->copies)
        oldest = each->heard_at < oldest->heard_at ? each : oldest;
    if (sm_now() - oldest->heard_at < SM_SILENCE_TO_LOSE_PLACE)
        return NULL;
    sm_replica_free(&oldest->map);
    *oldest = (copy){{.robot = robot}, .located_at = -INFINITY};
    return oldest;
}

static copy *copy_for(spheremap_subscriber *subscriber, uint32_t robot)
{
    SM_EACH (each, subscriber->copies)
        if (each->map.robot == robot)
            return each;
    if (subscriber->copies.count == SM_MAX_ROBOTS)
        return take_over_silent(subscriber, robot);
    SM_PUSH(subscriber->copies, (copy){{.robot = robot}, .located_at = -INFINITY});
    return &SM_LAST(subscriber->copies);
}

/* True if it changed a map. */
static bool take(spheremap_subscriber *subscriber, const uint8_t *data, size_t size)
{
    sm_radio_frame frame;
    const sm_frame_verdict verdict =
        sm_frame_open(data, size, &subscriber->key, &frame, &subscriber->diff);
    copy *held = verdict == SM_FRAME_GOOD ? copy_for(subscriber, frame.robot) : NULL;
    subscriber->frames[held || verdict ? verdict : SM_FRAME_OVER_LIMIT]++;
    subscriber->bytes += size;
    if (!held || frame.epoch < held->map.epoch)
        return false;
    held->heard_at = sm_now();
    const uint64_t changes = held->map.changes;
    if (frame.epoch > held->map.epoch)
        sm_replica_restart(&held->map, frame.epoch);
    const uint32_t located = sm_replica_version_of(&held->map, SM_SLOT_POSITION);
    sm_replica_apply(&held->map, &subscriber->diff);
    if (sm_replica_version_of(&held->map, SM_SLOT_POSITION) != located)
        held->located_at = sm_now();
    return held->map.changes != changes;
}

static bool take_what_has_come(spheremap_subscriber *subscriber)
{
    uint8_t data[SM_MAX_MTU + 1];
    bool has_changed = false;
    for (int turn = 0; turn < FRAMES_A_TURN; turn++) {
        const int size = subscriber->udp >= 0
                             ? (int)recv(subscriber->udp, data, sizeof data, 0)
                             : sm_feed_receive(&subscriber->feed, data, sizeof data, sm_now());
        if (size < 0)
            break;
        has_changed |= take(subscriber, data, (size_t)sm_min_int(size, sizeof data));
    }
    return has_changed;
}

bool spheremap_subscriber_poll(spheremap_subscriber *subscriber, double timeout)
{
    const double deadline = sm_now() + timeout;
    zmq_pollitem_t socket = {subscriber->feed.socket, subscriber->udp, ZMQ_POLLIN, 0};
    while (!subscriber->error.text[0]) {
        if (take_what_has_come(subscriber))
            return true;
        const double left = deadline - sm_now();
        if (!(left > 0) || zmq_poll(&socket, 1, (long)ceil(1000 * sm_min(left, 1))) < 0)
            break;
    }
    return false;
}

const spheremap_ltvs *spheremap_subscriber_ltvs(const spheremap_subscriber *subscriber)
{
    sm_arena arena = {0};
    pb_ltv *maps[SM_MAX_ROBOTS];
    for (size_t i = 0; i < subscriber->copies.count; i++) {
        const copy *held = &subscriber->copies.items[i];
        maps[i] = sm_pb_ltv(&arena, &held->map, &SM_IDENTITY);
        maps[i]->bytes = sm_replica_pack(&held->map, USUAL_MTU, NULL);
        maps[i]->position_age = sm_now() - held->located_at;
    }
    const spheremap_ltvs read = sm_read_ltvs(&arena, maps, subscriber->copies.count);
    return sm_result_make(&arena, NULL, &read, sizeof read);
}

const spheremap_link *spheremap_subscriber_link(const spheremap_subscriber *subscriber)
{
    sm_arena arena = {0};
    pb_link *link = PB_NEW(&arena, link);
    link->name = sm_arena_text(&arena, subscriber->endpoint);
    link->bytes_received = subscriber->bytes;
    sm_pb_link_verdicts(link, subscriber->frames);
    const spheremap_link read = sm_read_link(&arena, link);
    return sm_result_make(&arena, NULL, &read, sizeof read);
}

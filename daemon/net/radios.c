#include "daemon/net/radios.h"

#include <errno.h>
#include <zmq.h>

#include "common/base/clock.h"
#include "common/ltv/subscription.h"
#include "daemon/net/endpoint.h"
#include "daemon/net/log.h"
#include "daemon/net/udp_links.h"

enum {
    FRAMES_A_TURN = 64,
    /* What waits in a socket can no longer be replaced by something newer, so little may. */
    SEND_BUFFER = 4096,
    QUEUED_FRAMES = 2 * FRAMES_A_TURN,
    LONGEST_SUBSCRIPTION = 256,
    MAX_PEERS = SM_MAX_LINKS - 2,
};

#define EVERY_LINK UINT32_MAX
#define GREETING_GAP 2.0 /* seconds */

typedef struct {
    char name[272];
    sm_link_settings settings;
    sm_frame_feed feed; /* a subscription's */
} radio;

struct sm_radios {
    const sm_radio_settings *settings;
    SM_ARRAY(radio) links;
    sm_endpoint_rules rules;
    sm_udp_links udp; /* its peers are the first links */
    int strangers;    /* the link for datagrams from no peer's address, if no peer is a broadcast */
    void *publisher;
    int published; /* its link */
    bool has_newcomer;
    double greet_at;
    bool is_publishing;
    sm_endpoint endpoint;
    SM_ARRAY(zmq_pollitem_t) watched;
};

static bool check_publisher(const char *name, const sm_endpoint_rules *rules, sm_error *error)
{
    const sm_endpoint_rules lenient = {.group = rules->group, .insecure = true};
    sm_error ignored;
    return sm_endpoint_check(name, &lenient, error) &&
           sm_check_exposure("publish", name, sm_endpoint_check(name, rules, &ignored),
                             rules->insecure, error);
}

/* Free `udp` whatever the outcome. */
static bool check_links(const sm_radio_settings *settings, const sm_endpoint_rules *rules,
                        sm_udp_links *udp, sm_error *error)
{
    if (!sm_udp_links_init(udp, settings->udp, &settings->udp_peers, rules->insecure, error) ||
        (settings->publish && !check_publisher(settings->publish, rules, error)))
        return false;
    if (settings->peers.count + settings->udp_peers.count > MAX_PEERS)
        return SM_FAIL(error, "--peer and --udp-peer may be given %d times in all", MAX_PEERS);
    SM_EACH (peer, settings->peers) {
        bool is_local = false;
        if (!(sm_feed_check(*peer, &is_local, error) || SM_FAIL_IN(error, "--peer")) ||
            !sm_check_exposure("peer", *peer, is_local, rules->insecure, error))
            return false;
    }
    return true;
}

bool sm_radios_check(const sm_radio_settings *settings, const sm_endpoint_rules *rules,
                     sm_error *error)
{
    sm_udp_links udp;
    const bool good = check_links(settings, rules, &udp, error);
    sm_udp_links_free(&udp);
    return good;
}

/* A `link` with no rate only receives. */
static radio *add_link(sm_radios *radios, const char *kind, const char *name, sm_link_settings link)
{
    link.repeat_rate = radios->settings->repeat_rate;
    SM_PUSH(radios->links, (radio){.settings = link});
    snprintf(SM_LAST(radios->links).name, sizeof radios->links.items->name, "%s %s", kind, name);
    return &SM_LAST(radios->links);
}

static void watch(sm_radios *radios, void *socket, int descriptor)
{
    SM_PUSH(radios->watched, (zmq_pollitem_t){socket, descriptor, ZMQ_POLLIN, 0});
}

static bool bring_up(sm_radios *radios, bool *is_hopeless, sm_error *why)
{
    const bool was_bound = radios->udp.socket >= 0;
    const bool is_udp_up = sm_udp_links_bring_up(&radios->udp, is_hopeless, why);
    if (!was_bound && radios->udp.socket >= 0)
        watch(radios, NULL, radios->udp.socket);
    if (*is_hopeless || !radios->publisher || radios->is_publishing)
        return is_udp_up;
    const sm_binding binding = sm_endpoint_bind(&radios->endpoint, radios->publisher,
                                                radios->settings->publish, &radios->rules, why);
    *is_hopeless = binding == SM_BINDING_REFUSED;
    radios->is_publishing = binding == SM_BOUND;
    return is_udp_up && radios->is_publishing;
}

bool sm_radios_bring_up(sm_radios *radios, sm_error *why)
{
    return bring_up(radios, &(bool){false}, why);
}

/* A peer whose interface is not up may yet turn out to be a broadcast, so strangers' datagrams may
 * be our own. */
static void add_udp_links(sm_radios *radios)
{
    const sm_radio_settings *settings = radios->settings;
    bool has_broadcast = false;
    SM_EACH (peer, radios->udp.peers) {
        has_broadcast |= peer->is_broadcast;
        add_link(radios, "udp-peer", peer->lookup.text,
                 (sm_link_settings){settings->rate, .answers = 1U << radios->links.count});
    }
    if (has_broadcast || !(settings->udp || settings->udp_peers.count))
        return;
    const uint32_t peers = (1U << radios->links.count) - 1;
    radios->strangers = (int)radios->links.count;
    add_link(radios, "udp", settings->udp ? settings->udp : "*",
             (sm_link_settings){.answers = peers ? peers : EVERY_LINK, .hears_itself = true});
}

static void make_publisher(sm_radios *radios, void *zmq)
{
    void *socket = radios->publisher = zmq_socket(zmq, ZMQ_XPUB);
    sm_socket_be_impatient(socket);
    zmq_setsockopt(socket, ZMQ_XPUB_VERBOSE, &(int){true}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_SNDHWM, &(int){QUEUED_FRAMES}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_SNDBUF, &(int){SEND_BUFFER}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &(int64_t){LONGEST_SUBSCRIPTION}, sizeof(int64_t));
    watch(radios, socket, 0);
}

sm_radios *sm_radios_open(const sm_radio_settings *settings, const sm_endpoint_rules *rules,
                          void *zmq, sm_error *error)
{
    sm_radios *radios = SM_NEW(sm_radios);
    *radios = (sm_radios){settings, .rules = *rules, .strangers = -1};
    bool is_hopeless = !check_links(settings, rules, &radios->udp, error);
    if (!is_hopeless && settings->publish)
        make_publisher(radios, zmq);
    if (!is_hopeless)
        bring_up(radios, &is_hopeless, error);
    bool good = !is_hopeless;
    if (good)
        add_udp_links(radios);
    radios->published = (int)radios->links.count;
    if (good && settings->publish)
        add_link(radios, "publish",
                 radios->is_publishing ? radios->endpoint.name : settings->publish,
                 (sm_link_settings){settings->rate, .is_fan_out = true});
    for (size_t i = 0; good && i < settings->peers.count; i++) {
        const uint32_t answers = radios->publisher ? 1U << radios->published : EVERY_LINK;
        const char *endpoint = settings->peers.items[i];
        radio *link = add_link(radios, "peer", endpoint, (sm_link_settings){.answers = answers});
        good = sm_feed_open(&link->feed, zmq, endpoint, sm_now(), error);
        watch(radios, link->feed.socket, 0);
    }
    if (good)
        return radios;
    sm_radios_close(radios);
    return NULL;
}

void sm_radios_close(sm_radios *radios)
{
    SM_EACH (link, radios->links)
        sm_feed_close(&link->feed);
    sm_udp_links_free(&radios->udp);
    if (radios->publisher)
        zmq_close(radios->publisher);
    sm_endpoint_release(&radios->endpoint);
    SM_FREE(radios->links);
    SM_FREE(radios->watched);
    free(radios);
}

int sm_radios_count(const sm_radios *radios)
{
    return (int)radios->links.count;
}

const char *sm_radios_name(const sm_radios *radios, int link)
{
    return radios->links.items[link].name;
}

sm_link_settings sm_radios_link(const sm_radios *radios, int link)
{
    return radios->links.items[link].settings;
}

void sm_radios_wait(sm_radios *radios, double seconds)
{
    zmq_poll(radios->watched.items, (int)radios->watched.count, (long)(1000 * seconds));
}

static int link_for(const sm_radios *radios, const sm_address *sender)
{
    int link = radios->strangers;
    SM_EACH (peer, radios->udp.peers) {
        const int own = (int)(peer - radios->udp.peers.items);
        if (peer->is_usable && sm_address_equal(&peer->lookup.address, sender))
            return own;
        link = peer->is_broadcast ? own : link;
    }
    return link;
}

static bool receive_datagram(sm_radios *radios, sm_team *team)
{
    uint8_t data[SM_MAX_MTU + 1];
    sm_address from = {.size = sizeof from.v6};
    const ssize_t size = recvfrom(radios->udp.socket, data, sizeof data, 0, &from.any, &from.size);
    if (size < 0)
        return false;
    sm_team_receive(team, link_for(radios, &from), data, (size_t)size, sm_now());
    return true;
}

static bool receive_message(sm_radios *radios, int link, sm_team *team)
{
    uint8_t data[SM_MAX_MTU + 1];
    const int size = sm_feed_receive(&radios->links.items[link].feed, data, sizeof data, sm_now());
    if (size >= 0)
        sm_team_receive(team, link, data, (size_t)sm_min_int(size, sizeof data), sm_now());
    return size >= 0;
}

static bool receive_subscription(sm_radios *radios, sm_team *team)
{
    uint8_t subscribes = 0;
    const int size = zmq_recv(radios->publisher, &subscribes, 1, ZMQ_DONTWAIT);
    radios->has_newcomer |= subscribes == 1;
    if (radios->has_newcomer && sm_now() >= radios->greet_at) {
        sm_team_greet(team, radios->published);
        radios->has_newcomer = false;
        radios->greet_at = sm_now() + GREETING_GAP;
    }
    return size >= 0;
}

void sm_radios_receive(sm_radios *radios, sm_team *team)
{
    SM_EACH (peer, radios->udp.peers)
        if (peer->is_broadcast)
            sm_team_expect_echoes(team, (int)(peer - radios->udp.peers.items));
    bool has_come = true;
    for (int turn = 0; turn < FRAMES_A_TURN && has_come; turn++) {
        has_come = radios->udp.socket >= 0 && receive_datagram(radios, team);
        has_come |= radios->publisher && receive_subscription(radios, team);
        for (int link = 0; link < sm_radios_count(radios); link++)
            has_come |=
                radios->links.items[link].feed.socket && receive_message(radios, link, team);
    }
}

static bool is_up(const sm_radios *radios, size_t link)
{
    if (link >= radios->udp.peers.count)
        return radios->is_publishing;
    return radios->udp.socket >= 0 && radios->udp.peers.items[link].is_usable;
}

/* A frame that cannot be sent is one more that is lost: radios come and go. */
static void transmit(sm_radios *radios, size_t link, const sm_packet *packet)
{
    const sm_address *to =
        link < radios->udp.peers.count ? &radios->udp.peers.items[link].lookup.address : NULL;
    if (!to)
        zmq_send(radios->publisher, packet->data, packet->size, ZMQ_DONTWAIT);
    else if (sendto(radios->udp.socket, packet->data, packet->size, 0, &to->any, to->size) < 0)
        sm_log_warning("%s: %s", radios->links.items[link].name, strerror(errno));
}

void sm_radios_send(sm_radios *radios, sm_team *team)
{
    sm_packet packet;
    for (size_t link = 0; link < radios->links.count; link++)
        for (int turn = 0; turn < FRAMES_A_TURN && is_up(radios, link) &&
                           sm_team_send(team, (int)link, sm_now(), &packet);
             turn++)
            transmit(radios, link, &packet);
}

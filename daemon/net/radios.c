#include "daemon/net/radios.h"

#include <errno.h>
#include <unistd.h>
#include <zmq.h>

#include "common/base/clock.h"
#include "common/ltv/subscription.h"
#include "common/ltv/udp.h"
#include "daemon/net/endpoint.h"
#include "daemon/net/log.h"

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
    sm_address address; /* a UDP peer's; its size is otherwise 0 */
    sm_frame_feed feed; /* a subscription's */
} radio;

struct sm_radios {
    const sm_radio_settings *settings;
    SM_ARRAY(radio) links;
    int udp;
    int strangers; /* the link for datagrams from no peer's address, as broadcasts are */
    void *publisher;
    int published; /* its link */
    bool has_newcomer;
    double greet_at;
    sm_endpoint endpoint;
    SM_ARRAY(zmq_pollitem_t) watched;
};

static bool check_exposure(const char *flag, const char *name, bool is_local,
                           const sm_endpoint_rules *rules, sm_error *error)
{
    return is_local || rules->insecure ||
           SM_FAIL(error,
                   "--%s %s: anyone on the network could pose as a teammate; give --team-key, or "
                   "add --insecure to allow that",
                   flag, name);
}

static bool read_address(const char *flag, const char *text, const sm_endpoint_rules *rules,
                         sm_address *address, sm_error *error)
{
    return (sm_address_parse(text, address, error) || SM_FAIL_IN(error, "--%s", flag)) &&
           check_exposure(flag, text, sm_address_is_loopback(address), rules, error);
}

static bool check_publisher(const char *name, const sm_endpoint_rules *rules, sm_error *error)
{
    const sm_endpoint_rules lenient = {.group = rules->group, .insecure = true};
    sm_error ignored;
    return sm_endpoint_check(name, &lenient, error) &&
           check_exposure("publish", name, sm_endpoint_check(name, rules, &ignored), rules, error);
}

bool sm_radios_check(const sm_radio_settings *settings, const sm_endpoint_rules *rules,
                     sm_error *error)
{
    sm_address first = {0};
    if (settings->peers.count + settings->udp_peers.count > MAX_PEERS)
        return SM_FAIL(error, "--peer and --udp-peer may be given %d times in all", MAX_PEERS);
    if ((settings->publish && !check_publisher(settings->publish, rules, error)) ||
        (settings->udp && !read_address("udp", settings->udp, rules, &first, error)))
        return false;
    SM_EACH (peer, settings->udp_peers) {
        sm_address address;
        if (!read_address("udp-peer", *peer, rules, &address, error))
            return false;
        first = first.size ? first : address;
        if (address.size != first.size)
            return SM_FAIL(error, "--udp-peer %s: the UDP addresses mix IPv4 and IPv6", *peer);
        if (sm_address_is_loopback(&first) && settings->udp && !sm_address_is_loopback(&address))
            return SM_FAIL(error, "--udp-peer %s cannot be reached from --udp %s", *peer,
                           settings->udp);
    }
    SM_EACH (peer, settings->peers) {
        bool is_local = false;
        if (!(sm_feed_check(*peer, &is_local, error) || SM_FAIL_IN(error, "--peer")) ||
            !check_exposure("peer", *peer, is_local, rules, error))
            return false;
    }
    return true;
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

/* The UDP peers are the first links. */
static bool open_udp(sm_radios *radios, sm_error *error)
{
    const sm_radio_settings *settings = radios->settings;
    sm_address local = {0};
    bool is_local = true;
    SM_EACH (peer, settings->udp_peers) {
        if (!sm_address_parse(*peer, &local, error))
            return false;
        const bool is_broadcast = sm_address_is_broadcast(&local);
        is_local &= sm_address_is_loopback(&local);
        radios->strangers = is_broadcast ? (int)radios->links.count : radios->strangers;
        const sm_link_settings link = {settings->rate, .answers = 1U << radios->links.count,
                                       .hears_itself = is_broadcast};
        add_link(radios, "udp-peer", *peer, link)->address = local;
    }
    if (!settings->udp)
        local = sm_address_any_port(local.any.sa_family, is_local);
    else if (!sm_address_parse(settings->udp, &local, error))
        return false;
    const char *name = settings->udp ? settings->udp : "*";
    radios->udp =
        sm_udp_open(&local, radios->strangers >= 0 || sm_address_is_broadcast(&local), error);
    if (radios->udp < 0)
        return SM_FAIL_IN(error, "cannot listen on --udp %s", name);
    watch(radios, NULL, radios->udp);
    if (radios->strangers < 0) {
        const uint32_t peers = (1U << radios->links.count) - 1;
        radios->strangers = (int)radios->links.count;
        add_link(radios, "udp", name, (sm_link_settings){.answers = peers ? peers : EVERY_LINK});
    }
    return true;
}

static bool open_publisher(sm_radios *radios, const sm_endpoint_rules *rules, void *zmq,
                           sm_error *error)
{
    void *socket = radios->publisher = zmq_socket(zmq, ZMQ_XPUB);
    sm_socket_be_impatient(socket);
    zmq_setsockopt(socket, ZMQ_XPUB_VERBOSE, &(int){true}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_SNDHWM, &(int){QUEUED_FRAMES}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_SNDBUF, &(int){SEND_BUFFER}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &(int64_t){LONGEST_SUBSCRIPTION}, sizeof(int64_t));
    if (!sm_endpoint_bind(&radios->endpoint, socket, radios->settings->publish, rules, error))
        return false;
    radios->published = (int)radios->links.count;
    add_link(radios, "publish", radios->endpoint.name,
             (sm_link_settings){radios->settings->rate, .is_fan_out = true});
    watch(radios, socket, 0);
    return true;
}

sm_radios *sm_radios_open(const sm_radio_settings *settings, const sm_endpoint_rules *rules,
                          void *zmq, sm_error *error)
{
    sm_radios *radios = SM_NEW(sm_radios);
    *radios = (sm_radios){settings, .udp = -1, .strangers = -1};
    bool good = sm_radios_check(settings, rules, error) &&
                (!(settings->udp || settings->udp_peers.count) || open_udp(radios, error)) &&
                (!settings->publish || open_publisher(radios, rules, zmq, error));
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
    if (radios->udp >= 0)
        close(radios->udp);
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

static bool receive_datagram(sm_radios *radios, sm_team *team)
{
    uint8_t data[SM_MAX_MTU + 1];
    sm_address from = {.size = sizeof from.v6};
    const ssize_t size = recvfrom(radios->udp, data, sizeof data, 0, &from.any, &from.size);
    if (size < 0)
        return false;
    int link = radios->strangers;
    SM_EACH (peer, radios->links)
        if (peer->address.size && sm_address_equal(&peer->address, &from))
            link = (int)(peer - radios->links.items);
    sm_team_receive(team, link, data, (size_t)size, sm_now());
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
    bool has_come = true;
    for (int turn = 0; turn < FRAMES_A_TURN && has_come; turn++) {
        has_come = radios->udp >= 0 && receive_datagram(radios, team);
        has_come |= radios->publisher && receive_subscription(radios, team);
        for (int link = 0; link < sm_radios_count(radios); link++)
            has_come |=
                radios->links.items[link].feed.socket && receive_message(radios, link, team);
    }
}

/* A frame that cannot be sent is one more that is lost: radios come and go. */
static void transmit(sm_radios *radios, const radio *link, const sm_packet *packet)
{
    if (!link->address.size)
        zmq_send(radios->publisher, packet->data, packet->size, ZMQ_DONTWAIT);
    else if (sendto(radios->udp, packet->data, packet->size, 0, &link->address.any,
                    link->address.size) < 0)
        sm_log_warning("%s: %s", link->name, strerror(errno));
}

void sm_radios_send(sm_radios *radios, sm_team *team)
{
    sm_packet packet;
    for (int link = 0; link < sm_radios_count(radios); link++)
        for (int turn = 0; turn < FRAMES_A_TURN && sm_team_send(team, link, sm_now(), &packet);
             turn++)
            transmit(radios, &radios->links.items[link], &packet);
}

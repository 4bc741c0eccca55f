#include "daemon/net/udp_links.h"

#include <errno.h>
#include <unistd.h>

#include "common/base/clock.h"

#define FIRST_WAIT 1.0 /* seconds, for all names together */

bool sm_check_exposure(const char *flag, const char *name, bool is_local, bool may_be_remote,
                       sm_error *error)
{
    return is_local || may_be_remote ||
           SM_FAIL(error,
                   "--%s %s: anyone on the network could pose as a teammate; give --team-key, or "
                   "add --insecure to allow that",
                   flag, name);
}

static bool check_address(const sm_udp_links *links, const char *flag, const sm_lookup *found,
                          sm_error *error)
{
    return sm_check_exposure(flag, found->text, sm_address_is_loopback(&found->address),
                             links->may_be_remote, error);
}

static bool check_peer(const sm_udp_links *links, const sm_lookup *peer, sm_error *error)
{
    const sm_lookup *local = &links->local;
    return check_address(links, "udp-peer", peer, error) &&
           (!local->address.size || !sm_address_is_loopback(&local->address) ||
            sm_address_is_loopback(&peer->address) ||
            SM_FAIL(error, "--udp-peer %s cannot be reached from --udp %s", peer->text,
                    local->text));
}

static bool is_ipv6(const sm_udp_links *links)
{
    return (links->local.text ? links->local.text : links->peers.items[0].lookup.text)[0] == '[';
}

static bool begin_lookup(const sm_udp_links *links, const char *flag, sm_lookup *lookup,
                         sm_error *error)
{
    if (!sm_address_has_port(lookup->text))
        return sm_address_parse(lookup->text, &lookup->address, error) ||
               SM_FAIL_IN(error, "--%s", flag);
    if ((lookup->text[0] == '[') != is_ipv6(links))
        return SM_FAIL(error, "--%s %s: the UDP addresses mix IPv4 and IPv6", flag, lookup->text);
    sm_lookup_ask(lookup);
    return true;
}

bool sm_udp_links_init(sm_udp_links *links, const char *local, const sm_texts *peers,
                       bool may_be_remote, sm_error *error)
{
    *links = (sm_udp_links){may_be_remote, {.text = local}, .socket = -1};
    SM_EACH (peer, *peers)
        SM_PUSH(links->peers, (sm_udp_peer){.lookup.text = *peer});
    bool good = !local || begin_lookup(links, "udp", &links->local, error);
    SM_EACH (peer, links->peers)
        good = good && begin_lookup(links, "udp-peer", &peer->lookup, error);
    const double until = sm_now() + FIRST_WAIT;
    good = good && (!sm_lookup_take(&links->local, until) ||
                    check_address(links, "udp", &links->local, error));
    SM_EACH (peer, links->peers)
        good = good &&
               (!sm_lookup_take(&peer->lookup, until) || check_peer(links, &peer->lookup, error));
    return good;
}

void sm_udp_links_free(sm_udp_links *links)
{
    if (links->socket >= 0)
        close(links->socket);
    sm_lookup_free(&links->local);
    SM_EACH (peer, links->peers)
        sm_lookup_free(&peer->lookup);
    SM_FREE(links->peers);
}

static bool find(sm_lookup *lookup, const char *flag, sm_error *why)
{
    if (sm_lookup_take(lookup, 0))
        return true;
    sm_lookup_ask(lookup);
    return SM_FAIL(why, "--%s %.400s", flag, lookup->why.text);
}

static bool bind_socket(sm_udp_links *links, bool *is_hopeless, sm_error *why)
{
    sm_lookup *local = &links->local;
    if (local->text && !(find(local, "udp", why) && check_address(links, "udp", local, why)))
        return false;
    bool is_local = true;
    bool is_shared = local->text && sm_address_is_broadcast(&local->address);
    SM_EACH (peer, links->peers) {
        is_local &=
            peer->is_usable ? sm_address_is_loopback(&peer->lookup.address) : !links->may_be_remote;
        is_shared |= peer->is_broadcast;
    }
    const sm_address address =
        local->text ? local->address
                    : sm_address_any_port(is_ipv6(links) ? AF_INET6 : AF_INET, is_local);
    links->socket = sm_udp_open(&address, is_shared, why);
    *is_hopeless = links->socket < 0 && errno != EADDRNOTAVAIL;
    return links->socket >= 0 ||
           SM_FAIL_IN(why, "cannot listen on --udp %s", local->text ? local->text : "*");
}

bool sm_udp_links_bring_up(sm_udp_links *links, bool *is_hopeless, sm_error *why)
{
    bool is_up = true;
    SM_EACH (peer, links->peers) {
        peer->is_usable =
            find(&peer->lookup, "udp-peer", why) && check_peer(links, &peer->lookup, why);
        /* Only the routing table can tell, and only once the interface is up. */
        peer->is_broadcast = peer->is_broadcast ||
                             (peer->is_usable && sm_address_is_broadcast(&peer->lookup.address));
        is_up &= peer->is_usable;
    }
    const bool needs_socket = links->socket < 0 && (links->local.text || links->peers.count);
    return (!needs_socket || bind_socket(links, is_hopeless, why)) && is_up;
}

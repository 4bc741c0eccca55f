/* The UDP socket and its peers. A drone's radio often comes up after the daemon, so a name that
 * does not resolve, or an address that is not up, is tried again. One thread at a time. */
#pragma once

#include "common/base/memory.h"
#include "common/wire/options.h"
#include "daemon/net/lookup.h"

typedef struct {
    sm_lookup lookup;
    bool is_usable, is_broadcast;
} sm_udp_peer;

typedef struct {
    bool may_be_remote;
    sm_lookup local; /* its text is NULL for any port */
    SM_ARRAY(sm_udp_peer) peers;
    int socket; /* -1 until it is bound */
} sm_udp_links;

/* Waits a moment for the names, and fails on what trying again will not mend. Opens no socket. The
 * texts must outlive it. Free it whatever the outcome. */
bool sm_udp_links_init(sm_udp_links *links, const char *local, const sm_texts *peers,
                       bool may_be_remote, sm_error *error);
void sm_udp_links_free(sm_udp_links *links);

/* Never waits. False, with one thing that is still down, unless all is up. Sets `is_hopeless`
 * if the socket cannot be bound although its address is up. */
bool sm_udp_links_bring_up(sm_udp_links *links, bool *is_hopeless, sm_error *why);

/* Fails unless a link may have an end that is not on this machine, or this one has none. */
bool sm_check_exposure(const char *flag, const char *name, bool is_local, bool may_be_remote,
                       sm_error *error);

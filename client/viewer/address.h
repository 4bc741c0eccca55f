/* Where the viewer listens, and by which names it may be asked. */
#pragma once

#include "common/wire/options.h"

typedef struct {
    int socket;
    char host[256]; /* as it was given, without brackets */
    char url[320];
    bool is_loopback;
} sm_listener;

/* `address` is PORT, HOST:PORT or [IPV6]:PORT. NULL is loopback: the usual port, or any if that is
 * taken. */
bool sm_listener_open(sm_listener *listener, const char *address, sm_error *error);

/* Whether a Host header names this machine in a way that a stranger's DNS cannot: as a number, as
 * localhost, or by one of `names`. Any port will do, since a tunnel may change it. */
bool sm_host_is_ours(const char *header, const sm_texts *names);

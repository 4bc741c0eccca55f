/* UDP sockets for frames: the daemon's, a subscriber's and the serial bridge's. */
#pragma once

#include <netinet/in.h>

#include "common/base/error.h"

typedef struct {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    };
    socklen_t size;
} sm_address;

/* HOST:PORT, where HOST is a name, an IPv4 address, an IPv6 one in brackets, or * for any. */
bool sm_address_parse(const char *text, sm_address *address, sm_error *error);

bool sm_address_has_port(const char *text);

/* For a socket whose port is to be chosen by the system. */
sm_address sm_address_any_port(int family, bool is_loopback);

bool sm_address_equal(const sm_address *a, const sm_address *b);
bool sm_address_is_loopback(const sm_address *address);

/* Asks the routing table; nothing is sent. */
bool sm_address_is_broadcast(const sm_address *address);

/* A bound socket that never blocks and may broadcast, or -1 with errno set. With `shared`, others
 * may bind the same port, and each gets every broadcast. */
int sm_udp_open(const sm_address *address, bool shared, sm_error *error);

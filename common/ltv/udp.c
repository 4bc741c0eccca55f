#include "common/ltv/udp.h"

#include <errno.h>
#include <netdb.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool sm_address_has_port(const char *text)
{
    const char *colon = strrchr(text, ':');
    text = colon && colon > text ? colon + 1 : "";
    const size_t digits = strspn(text, "0123456789");
    const long port = digits && digits <= 5 && !text[digits] ? strtol(text, NULL, 10) : 0;
    return port >= 1 && port <= UINT16_MAX;
}

bool sm_address_parse(const char *text, sm_address *address, sm_error *error)
{
    const char *colon = strrchr(text, ':');
    if (!sm_address_has_port(text))
        return SM_FAIL(error, "%s: give HOST:PORT, with a port from 1 to 65535", text);
    const int brackets = text[0] == '[' && colon[-1] == ']';
    char host[256];
    snprintf(host, sizeof host, "%.*s", (int)(colon - text) - 2 * brackets, text + brackets);
    const struct addrinfo hints = {.ai_family = brackets ? AF_INET6 : AF_INET,
                                   .ai_socktype = SOCK_DGRAM,
                                   .ai_flags = AI_PASSIVE | AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    const int failure = getaddrinfo(strcmp(host, "*") ? host : NULL, colon + 1, &hints, &found);
    if (failure)
        return SM_FAIL(error, "%s: %s", text, gai_strerror(failure));
    *address = (sm_address){.size = found->ai_addrlen};
    memcpy(&address->v6, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

sm_address sm_address_any_port(int family, bool is_loopback)
{
    if (family == AF_INET6)
        return (sm_address){
            .v6 = {AF_INET6, .sin6_addr = is_loopback ? in6addr_loopback : in6addr_any},
            .size = sizeof(struct sockaddr_in6)};
    return (sm_address){
        .v4 = {AF_INET, .sin_addr = {htonl(is_loopback ? INADDR_LOOPBACK : INADDR_ANY)}},
        .size = sizeof(struct sockaddr_in)};
}

bool sm_address_equal(const sm_address *a, const sm_address *b)
{
    if (a->any.sa_family != b->any.sa_family)
        return false;
    if (a->any.sa_family == AF_INET)
        return a->v4.sin_port == b->v4.sin_port && a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
    return a->v6.sin6_port == b->v6.sin6_port &&
           IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr);
}

bool sm_address_is_loopback(const sm_address *address)
{
    return address->any.sa_family == AF_INET ? ntohl(address->v4.sin_addr.s_addr) >> 24 == 127
                                             : IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
}

bool sm_address_is_broadcast(const sm_address *address)
{
    const int probe = socket(address->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return false;
    const bool needs_leave = connect(probe, &address->any, address->size) != 0 && errno == EACCES;
    close(probe);
    return needs_leave;
}

int sm_udp_open(const sm_address *address, bool shared, sm_error *error)
{
    const int udp = socket(address->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (udp >= 0 && setsockopt(udp, SOL_SOCKET, SO_BROADCAST, &(int){1}, sizeof(int)) == 0 &&
        setsockopt(udp, SOL_SOCKET, SO_REUSEADDR, &(int){shared}, sizeof(int)) == 0 &&
        bind(udp, &address->any, address->size) == 0)
        return udp;
    const int cause = errno;
    sm_error_set(error, "%s", strerror(cause));
    if (udp >= 0)
        close(udp);
    errno = cause;
    return -1;
}

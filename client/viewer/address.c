#include "client/viewer/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <strings.h>
#include <unistd.h>

#define LOOPBACK "127.0.0.1"
#define USUAL_PORT "8765"

static bool is_port(const char *text)
{
    const size_t digits = strspn(text, "0123456789");
    return digits > 0 && digits <= 5 && !text[digits] && strtol(text, NULL, 10) <= UINT16_MAX;
}

/* Copies the host, and returns the port: empty if there is none, NULL if the text is no address. */
static const char *split(const char *address, char *host, size_t room)
{
    const bool bracketed = *address == '[';
    const size_t length = strcspn(address + bracketed, bracketed ? "]" : ":");
    const char *rest = address + bracketed + length;
    if (!length || length >= room || (bracketed && *rest++ != ']'))
        return NULL;
    memcpy(host, address + bracketed, length);
    host[length] = 0;
    if (!*rest)
        return rest;
    return *rest == ':' && is_port(rest + 1) ? rest + 1 : NULL;
}

static void name_listener(sm_listener *listener)
{
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    char number[INET6_ADDRSTRLEN] = "";
    char port[8] = "";
    if (getsockname(listener->socket, (struct sockaddr *)&bound, &size) == 0)
        getnameinfo((struct sockaddr *)&bound, size, number, sizeof number, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV);
    listener->is_loopback = strncmp(number, "127.", 4) == 0 || strcmp(number, "::1") == 0;
    const bool is_everywhere = strcmp(number, "0.0.0.0") == 0 || strcmp(number, "::") == 0;
    const char *host = is_everywhere ? "localhost" : listener->host;
    snprintf(listener->url, sizeof listener->url,
             strchr(host, ':') ? "http://[%s]:%s/" : "http://%s:%s/", host, port);
}

static bool listen_at(sm_listener *listener, const char *port, sm_error *error)
{
    const struct addrinfo wish = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    const int lookup = getaddrinfo(listener->host, port, &wish, &found);
    if (lookup != 0)
        return SM_FAIL(error, "cannot listen on %s: %s", listener->host, gai_strerror(lookup));
    const int made = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    const bool listens =
        made >= 0 && setsockopt(made, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(made, found->ai_addr, found->ai_addrlen) == 0 && listen(made, SOMAXCONN) == 0;
    const int cause = errno;
    freeaddrinfo(found);
    if (!listens) {
        if (made >= 0)
            close(made);
        return SM_FAIL(error, "cannot listen on port %s of %s: %s", port, listener->host,
                       strerror(cause));
    }
    listener->socket = made;
    name_listener(listener);
    return true;
}

bool sm_listener_open(sm_listener *listener, const char *address, sm_error *error)
{
    *listener = (sm_listener){.host = LOOPBACK};
    if (!address)
        return listen_at(listener, USUAL_PORT, &(sm_error){""}) || listen_at(listener, "0", error);
    const char *port =
        is_port(address) ? address : split(address, listener->host, sizeof listener->host);
    if (!port || !*port)
        return SM_FAIL(error, "--listen is `%s`; it must be PORT or HOST:PORT, as in 0.0.0.0:%s",
                       address, USUAL_PORT);
    return listen_at(listener, port, error);
}

bool sm_host_is_ours(const char *header, const sm_texts *names)
{
    char host[256];
    struct in6_addr number;
    if (!header || !split(header, host, sizeof host))
        return false;
    SM_EACH (name, *names)
        if (strcasecmp(host, *name) == 0)
            return true;
    return strcasecmp(host, "localhost") == 0 || inet_pton(AF_INET, host, &number) == 1 ||
           inet_pton(AF_INET6, host, &number) == 1;
}

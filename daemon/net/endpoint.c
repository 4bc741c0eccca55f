#include "daemon/net/endpoint.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
#include <zmq.h>

#include "common/base/text.h"

typedef struct {
    char text[sizeof((sm_endpoint){0}.path) + 8];
} lock_path;

static lock_path lock_for(const char *path)
{
    lock_path lock;
    snprintf(lock.text, sizeof lock.text, "%.127s.lock", path);
    return lock;
}

static bool is_answering(const struct sockaddr_un *address)
{
    const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    const bool answers =
        connect(probe, (const struct sockaddr *)address, sizeof *address) == 0 || errno == EAGAIN;
    close(probe);
    return answers;
}

static bool check_ipc(const char *path, const char *group, sm_error *error)
{
    struct sockaddr_un address;
    if (!*path || *path == '@' || *path == '*')
        return SM_FAIL(error, "give the path of a file, so that its mode can limit who connects");
    if (strlen(path) >= sizeof address.sun_path)
        return SM_FAIL(error, "the path has %zu bytes; a socket's can have at most %zu",
                       strlen(path), sizeof address.sun_path - 1);
    return !group || getgrnam(group) || SM_FAIL(error, "there is no group `%s`", group);
}

static bool claim_path(sm_endpoint *endpoint, const char *path, sm_error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    memcpy(address.sun_path, path, strlen(path));
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISSOCK(status.st_mode))
        return SM_FAIL(error, "a file that is not a socket has that name");
    if (is_answering(&address))
        return SM_FAIL(error, "another daemon is listening there");

    const int lock = open(lock_for(path).text, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (lock < 0)
        return SM_FAIL(error, "%s", strerror(errno));
    if (flock(lock, LOCK_EX | LOCK_NB) != 0) {
        close(lock);
        return SM_FAIL(error, "another daemon is starting there");
    }
    endpoint->lock = lock;
    snprintf(endpoint->path, sizeof endpoint->path, "%s", path);
    return true;
}

/* Checks HOST:PORT, and writes the endpoint to bind: ZeroMQ does not resolve `localhost`, and takes
 * a port of 70000 for 4464. */
static bool check_tcp(sm_endpoint *endpoint, const char *address, bool insecure, sm_error *error)
{
    const char *colon = strrchr(address, ':');
    double port = 0;
    if (!colon || (strcmp(colon, ":*") != 0 &&
                   (!sm_text_to_number(colon + 1, &port) || port < 0 || port > UINT16_MAX)))
        return SM_FAIL(error, "it needs a port from 1 to 65535, or *");
    char host[128];
    snprintf(host, sizeof host, "%.*s", (int)(colon - address), address);
    if (strcmp(host, "localhost") == 0)
        snprintf(host, sizeof host, "127.0.0.1");
    struct in_addr ip;
    const bool is_loopback = strcmp(host, "lo") == 0 || strcmp(host, "[::1]") == 0 ||
                             (inet_pton(AF_INET, host, &ip) == 1 && ntohl(ip.s_addr) >> 24 == 127);
    snprintf(endpoint->name, sizeof endpoint->name, "tcp://%s%.16s", host, colon);
    return is_loopback || insecure ||
           SM_FAIL(error, "anyone on the network could connect; give --curve-key and "
                          "--curve-allow, or add --insecure to allow that");
}

static bool is_ipc(const char *name)
{
    return strncmp(name, "ipc://", 6) == 0;
}

static bool check_name(sm_endpoint *endpoint, const char *name, const sm_endpoint_rules *rules,
                       sm_error *error)
{
    if (!is_ipc(name) && strncmp(name, "tcp://", 6) != 0)
        return SM_FAIL(error, "an endpoint is ipc://PATH or tcp://HOST:PORT");
    snprintf(endpoint->name, sizeof endpoint->name, "%s", name);
    const bool may_be_open =
        rules->insecure || (rules->access && sm_access_has_keys(rules->access));
    return is_ipc(name) ? check_ipc(name + 6, rules->group, error)
                        : check_tcp(endpoint, name + 6, may_be_open, error);
}

bool sm_endpoint_check(const char *name, const sm_endpoint_rules *rules, sm_error *error)
{
    return check_name(&(sm_endpoint){0}, name, rules, error) ||
           SM_FAIL_IN(error, "cannot listen on %s", name);
}

static bool give_to_group(const char *path, const char *name, sm_error *error)
{
    const struct group *group = getgrnam(name);
    return (group && lchown(path, (uid_t)-1, group->gr_gid) == 0 && chmod(path, 0660) == 0) ||
           SM_FAIL(error, "cannot give it to the group `%s`: %s", name, strerror(errno));
}

static bool check_and_bind(sm_endpoint *endpoint, void *socket, const char *name,
                           const sm_endpoint_rules *rules, bool *is_not_up, sm_error *error)
{
    if (!check_name(endpoint, name, rules, error) ||
        (is_ipc(name) && !claim_path(endpoint, name + 6, error)))
        return false;
    if (rules->access && !sm_access_guard(rules->access, socket, !is_ipc(name)))
        return SM_FAIL(error, "this ZeroMQ cannot use the key: %s", zmq_strerror(errno));

    const int ipv6 = strchr(name, '[') != NULL;
    zmq_setsockopt(socket, ZMQ_IPV6, &ipv6, sizeof ipv6);
    /* The socket's file is for its owner and group from its first moment. */
    const mode_t mask = is_ipc(name) ? umask(rules->group ? 0177 : 0117) : 0;
    const int result = zmq_bind(socket, endpoint->name);
    *is_not_up = result != 0 && !is_ipc(name) && (errno == EADDRNOTAVAIL || errno == ENODEV);
    if (is_ipc(name))
        umask(mask);
    if (result != 0)
        return SM_FAIL(error, "%s", zmq_strerror(errno));
    size_t size = sizeof endpoint->name;
    zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, endpoint->name, &size);
    return !is_ipc(name) || !rules->group || give_to_group(endpoint->path, rules->group, error);
}

sm_binding sm_endpoint_bind(sm_endpoint *endpoint, void *socket, const char *name,
                            const sm_endpoint_rules *rules, sm_error *error)
{
    *endpoint = (sm_endpoint){0};
    bool is_not_up = false;
    if (check_and_bind(endpoint, socket, name, rules, &is_not_up, error))
        return SM_BOUND;
    sm_endpoint_release(endpoint);
    sm_error_prefix(error, "cannot listen on %s", name);
    return is_not_up ? SM_NOT_UP_YET : SM_BINDING_REFUSED;
}

void sm_endpoint_release(sm_endpoint *endpoint)
{
    if (!endpoint->path[0])
        return;
    unlink(endpoint->path);
    unlink(lock_for(endpoint->path).text);
    close(endpoint->lock);
    endpoint->path[0] = '\0';
}

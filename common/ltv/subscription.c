#include "common/ltv/subscription.h"

#include <zmq.h>

#include "common/base/memory.h"
#include "common/ltv/udp.h"

enum {
    PATIENCE_MS = 10000,
    QUEUED_FRAMES = 64,
    /* Far above any frame, so that one that is too large is counted and not hung up on. */
    LARGEST_MESSAGE = 1 << 20,
};

/* Seconds: three heartbeats. */
#define LONGEST_SILENCE 35.0

bool sm_feed_check(const char *endpoint, bool *is_local, sm_error *error)
{
    *is_local = strncmp(endpoint, "ipc://", 6) == 0 && endpoint[6];
    if (*is_local)
        return true;
    if (strncmp(endpoint, "tcp://", 6) != 0 || !sm_address_has_port(endpoint + 6))
        return SM_FAIL(error, "%s: an endpoint is ipc://PATH or tcp://HOST:PORT", endpoint);
    /* Other names are left for ZeroMQ to look up, as often as it takes. */
    const char *host = endpoint + 6;
    *is_local = strncmp(host, "localhost:", 10) == 0 || strncmp(host, "[::1]:", 6) == 0 ||
                (strncmp(host, "127.", 4) == 0 && host[strspn(host, "0123456789.")] == ':');
    return true;
}

void sm_socket_be_impatient(void *socket)
{
    zmq_setsockopt(socket, ZMQ_TCP_MAXRT, &(int){PATIENCE_MS}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_CONNECT_TIMEOUT, &(int){PATIENCE_MS / 2}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_LINGER, &(int){0}, sizeof(int));
}

bool sm_feed_open(sm_frame_feed *feed, void *zmq, const char *endpoint, double now, sm_error *error)
{
    bool is_local = false;
    *feed = (sm_frame_feed){zmq_socket(zmq, ZMQ_SUB), sm_copy_text(endpoint), now};
    sm_socket_be_impatient(feed->socket);
    zmq_setsockopt(feed->socket, ZMQ_IPV6, &(int){strchr(endpoint, '[') != NULL}, sizeof(int));
    zmq_setsockopt(feed->socket, ZMQ_RCVHWM, &(int){QUEUED_FRAMES}, sizeof(int));
    zmq_setsockopt(feed->socket, ZMQ_MAXMSGSIZE, &(int64_t){LARGEST_MESSAGE}, sizeof(int64_t));
    zmq_setsockopt(feed->socket, ZMQ_SUBSCRIBE, "", 0);
    return sm_feed_check(endpoint, &is_local, error) &&
           (zmq_connect(feed->socket, endpoint) == 0 ||
            SM_FAIL(error, "%s: %s", endpoint, zmq_strerror(zmq_errno())));
}

void sm_feed_close(sm_frame_feed *feed)
{
    if (feed->socket)
        zmq_close(feed->socket);
    free(feed->endpoint);
}

int sm_feed_receive(sm_frame_feed *feed, void *data, int room, double now)
{
    const int size = zmq_recv(feed->socket, data, (size_t)room, ZMQ_DONTWAIT);
    if (size < 0 && now - feed->heard_at < LONGEST_SILENCE)
        return -1;
    if (size < 0) {
        zmq_disconnect(feed->socket, feed->endpoint);
        zmq_connect(feed->socket, feed->endpoint);
    }
    feed->heard_at = now;
    return size;
}

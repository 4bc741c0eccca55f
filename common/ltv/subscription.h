/* A SUB socket for one publisher's frames. ZeroMQ's own heartbeats can abort the process, so it
 * relies on the publisher's, and connects afresh when those stop. */
#pragma once

#include "common/base/error.h"

typedef struct {
    void *socket;
    char *endpoint;
    double heard_at;
} sm_frame_feed;

/* Checks the form of an endpoint to connect to, and tells whether it is on this machine. */
bool sm_feed_check(const char *endpoint, bool *is_local, sm_error *error);

/* Close it whatever the outcome. */
bool sm_feed_open(sm_frame_feed *feed, void *zmq, const char *endpoint, double now,
                  sm_error *error);
void sm_feed_close(sm_frame_feed *feed);

/* Never waits. Returns the frame's size, which may be more than `room`, or -1 if none has come. */
int sm_feed_receive(sm_frame_feed *feed, void *data, int room, double now);

/* Makes a PUB or SUB socket give up on a dead TCP connection in seconds, and not in minutes. */
void sm_socket_be_impatient(void *socket);

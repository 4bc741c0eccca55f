/* Binds a socket without harming what is already there. Left to itself, ZeroMQ takes over a live
 * daemon's ipc path, and deletes any file of that name. */
#pragma once

#include "common/error.h"

typedef struct {
    char name[256]; /* as bound, with a port of `*` resolved */
    char path[128]; /* the ipc socket's file, or empty */
    int lock;
} sm_endpoint;

/* Without `insecure`, tcp may be bound to loopback only. */
bool sm_endpoint_bind(sm_endpoint *endpoint, void *socket, const char *name, bool insecure,
                      sm_error *error);

/* Removes the files that binding made. */
void sm_endpoint_release(sm_endpoint *endpoint);

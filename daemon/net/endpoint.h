/* Binds a socket without harming what is already there. Left to itself, ZeroMQ takes over a live
 * daemon's ipc path, and deletes any file of that name. */
#pragma once

#include "daemon/net/access.h"

typedef struct {
    char name[256]; /* as bound, with a port of `*` resolved */
    char path[128]; /* the ipc socket's file, or empty */
    int lock;
} sm_endpoint;

/* Who may connect. With neither keys nor `insecure`, tcp may be bound to loopback only. */
typedef struct sm_endpoint_rules {
    const sm_access *access; /* NULL for a socket that CURVE does not guard */
    const char *group;       /* for ipc; NULL for the daemon's own */
    bool insecure;
} sm_endpoint_rules;

typedef enum {
    SM_BOUND,
    SM_NOT_UP_YET, /* the machine has no such address or interface */
    SM_BINDING_REFUSED,
} sm_binding;

sm_binding sm_endpoint_bind(sm_endpoint *endpoint, void *socket, const char *name,
                            const sm_endpoint_rules *rules, sm_error *error);

/* Finds what it can without binding: a daemon may be listening there. */
bool sm_endpoint_check(const char *name, const sm_endpoint_rules *rules, sm_error *error);

/* Removes the files that binding made. */
void sm_endpoint_release(sm_endpoint *endpoint);

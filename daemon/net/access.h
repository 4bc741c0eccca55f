/* Who may connect over tcp: CURVE proves a client's key, and the allow list admits it. Without a
 * ZAP handler ZeroMQ would admit any key. */
#pragma once

#include <stdint.h>
#include <zmq.h>

#include "common/wire/keys.h"

typedef struct sm_access sm_access;

/* Reads the key and the list, if both are named. NULL if that fails. */
sm_access *sm_access_create(const char *key_file, const char *list_file, sm_error *error);

/* Call before any socket is bound. Destroy it once the context has ended. */
void sm_access_start(sm_access *access, void *zmq);
void sm_access_destroy(sm_access *access);

/* Reads the list again. If that fails the old one stays. */
bool sm_access_reload(sm_access *access, sm_error *error);

bool sm_access_has_keys(const sm_access *access);

/* Sets the socket up for the next endpoint that it binds. False if ZeroMQ will not. */
bool sm_access_guard(const sm_access *access, void *socket, bool is_tcp);

/* False if the sender's key has been taken off the list since it connected. */
bool sm_access_still_admits(sm_access *access, const zmq_msg_t *message);

uint64_t sm_access_refusals(const sm_access *access);

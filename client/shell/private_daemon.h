/* A daemon that lives for one command, on a socket in a folder that only this user can enter.
 * A process starts only a few, since signal handlers must find them. */
#pragma once

#include <sys/types.h>

#include "common/wire/options.h"

enum {
    SM_MAX_PRIVATE_DAEMONS = 9
};

typedef struct {
    pid_t pid;    /* 0 if none is running */
    int lifeline; /* its standard input: it stops when this closes, even if we are killed */
    int log;      /* its standard error */
    char endpoint[160];
    int number;
} sm_private_daemon;

/* Runs the spheremapd that stands beside this program, or else the one on the PATH. */
bool sm_private_daemon_start(sm_private_daemon *daemon, const sm_texts *flags, sm_error *error);

/* True, with its last words, if the daemon has ended by itself. */
bool sm_private_daemon_has_ended(sm_private_daemon *daemon, sm_error *error);

/* Copies what it has logged so far to our standard error. */
void sm_private_daemon_relay_log(const sm_private_daemon *daemon);

void sm_private_daemon_stop(sm_private_daemon *daemon);

/* Sets up the loop, the sockets, the store and the mapper, and takes them down in order. */
#pragma once

#include "daemon/service/setup/settings.h"

enum {
    /* What a restart will not mend. */
    SM_EXIT_BAD_SETTINGS = 2
};

/* Returns the exit status. The words that gave the settings are read again at each SIGHUP. */
int sm_service_run(const sm_settings *settings, int word_count, char **words);

/* Checks all that can be checked beside a running daemon: not its sockets, nor its state. */
bool sm_service_check(const sm_settings *settings, sm_error *error);

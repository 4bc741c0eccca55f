/* What the daemon starts from: the stored mission, the file that --map names, or nothing. */
#pragma once

#include "daemon/engine/engine.h"
#include "daemon/service/setup/settings.h"
#include "daemon/store/store.h"

typedef struct {
    sm_store *store;      /* NULL with no state folder */
    const char *map_file; /* what `sm_startup_read` has yet to read, or NULL */
    sm_mission_start start;
} sm_startup;

/* Opens the state folder, if there is one, and decides. Writes nothing, so that a clash between
 * the settings and the stored mission is refused with that mission whole. Once it has succeeded the
 * store is the caller's to start and close. */
bool sm_startup_choose(sm_startup *startup, const sm_settings *settings, sm_error *error);

/* The slow part: reads the map, and makes `start` ready for sm_engine_load. */
bool sm_startup_read(sm_startup *startup, const sm_settings *settings, sm_error *error);

/* False if --map cannot be read, but there is a stored mission to go on with. */
bool sm_startup_needs_map(const sm_settings *settings);

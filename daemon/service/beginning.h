/* What the daemon starts from: the stored mission, the file that --map names, or nothing. */
#pragma once

#include "daemon/service/mission.h"
#include "daemon/service/settings.h"
#include "daemon/store/store.h"

typedef struct {
    sm_store *store;      /* NULL with no state folder */
    bool is_restored;     /* otherwise a new mission begins */
    const char *map_file; /* what `sm_beginning_load` has yet to read, or NULL */
    sm_mission mission;
    sm_voxels voxels, seen;
} sm_beginning;

/* Opens the state folder, if there is one, and decides. Writes nothing, so that a clash between
 * the settings and the stored mission is refused with that mission whole. Once it has succeeded the
 * store is the caller's to start and close. */
bool sm_beginning_choose(sm_beginning *beginning, const sm_settings *settings, sm_error *error);

/* The slow part, for the mapper's thread: reads the map, and fits a model to its resolution. */
bool sm_beginning_load(sm_beginning *beginning, const sm_settings *settings, sm_model *model,
                       sm_error *error);

/* False if --map cannot be read, but there is a stored mission to go on with. */
bool sm_beginning_needs_map(const sm_settings *settings);

/* Leaves the store alone. */
void sm_beginning_free(sm_beginning *beginning);

/* The mapper's thread, and the door through which other threads see its work. */
#pragma once

#include "daemon/map/snapshot.h"
#include "daemon/service/settings.h"

/* One moment's state. */
typedef struct {
    sm_snapshot *snapshot; /* NULL until ready */
    double progress;
    const char *stage;
} sm_view;

typedef struct sm_mapping sm_mapping;

/* `changed` is called on the mapper's thread after each new version, and on failure. The settings
 * must outlive the mapping. */
sm_mapping *sm_mapping_start(const sm_settings *settings, void (*changed)(void *), void *context);

/* Abandons any update under way, and waits for the thread. */
void sm_mapping_stop(sm_mapping *mapping);

/* Never waits for an update. Release the view's snapshot when done. */
sm_view sm_mapping_view(sm_mapping *mapping);

/* True if the map given at start could not be loaded. */
bool sm_mapping_has_failed(sm_mapping *mapping, sm_error *error);

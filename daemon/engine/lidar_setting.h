/* The text of a --lidar: `MODEL`, `MODEL,KEY=VALUE,...` or only the pairs. docs/lidars.md lists the
 * keys. Angles are in degrees, as on a data sheet. */
#pragma once

#include "common/base/error.h"
#include "common/wire/arena.h"
#include "daemon/sense/settings.h"

/* Adds one to the settings' lidars. Its name lives in `arena`. */
bool sm_lidar_setting_add(const char *text, sm_intake_settings *settings, sm_arena *arena,
                          sm_error *error);

/* Which of them a scan means: the first if the name is empty. */
bool sm_lidar_setting_find(const sm_intake_settings *settings, const char *name, int *number,
                           sm_error *error);

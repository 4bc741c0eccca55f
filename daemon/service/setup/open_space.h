/* Where a map file is open, if it does not say so itself: --inside and --unknown-is-free. */
#pragma once

#include "daemon/engine/engine.h"
#include "daemon/service/setup/settings.h"

/* Frees voxels of a start that has its file's voxels and origin, and logs what is in doubt. */
bool sm_open_space_add(sm_mission_start *start, const sm_settings *settings, sm_error *error);

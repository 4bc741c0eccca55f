/* Makes legs of a bridge's many short steps. */
#pragma once

#include "daemon/plan/gaps/gaps.h"

/* Appends to a path that has come to the bridge's first point. Each leg is proven exactly, and
 * keeps about as much clearance as the steps that it stands for. None of several steps is longer
 * than `longest`. */
bool sm_bridge_cross(sm_probe *probe, sm_bridge bridge, double longest, sm_path *path);

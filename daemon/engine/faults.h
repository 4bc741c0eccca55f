/* Asks each part of the engine what is wrong with it. */
#pragma once

#include "daemon/engine/parts.h"

void sm_faults_find(sm_engine *engine, const sm_view *view, double now, sm_faults *faults);

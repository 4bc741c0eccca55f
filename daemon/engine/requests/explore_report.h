/* Turns the explorer's last decision into a message, with a sentence. */
#pragma once

#include "daemon/engine/call.h"
#include "daemon/engine/exploration.h"

/* Makes it the call's reply. The frame must have been found. */
void sm_report_expedition(sm_call *call, const sm_expedition *expedition);

/* The way back along the flown track, for when something has been seen to block it. */
#pragma once

#include "daemon/plan/interrupt.h"
#include "daemon/plan/path.h"

/* Replaces `path` with a way along the track between two points on it, of which as little as can be
 * is not proven. Every leg has its true clearance, so those are the ones with less than r_min.
 * Loops are cut, and breaks crossed, only by proven legs. It never enters a zone or leaves the
 * band. False if there is no such way. */
bool sm_retrace(sm_probe *probe, sm_vec start, sm_vec goal, const sm_interrupt *interrupt,
                sm_path *path);

/* From afar a lidar leaves specks of unknown space in mid-air. They are no frontier, and so get no
 * view, but a few of them close a passage. Metres, in the grid's frame. */
#pragma once

#include "daemon/explore/views.h"

/* The nearest place that the robot can reach and has not been near, from which no known wall hides
 * some room that it cannot reach. False if there is none. */
bool sm_pinch_find(const sm_outlook *outlook, sm_vec *place);

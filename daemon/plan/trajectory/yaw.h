#pragma once

#include "daemon/plan/trajectory/request.h"

/* Gives the pieces a yaw that is continuous in its rate, keeps the limit, and ends at rest. Adds a
 * turn on the spot if the flight is too short for the yaw that was asked. There must be a piece. */
void sm_steer_yaw(const sm_flight_request *request, sm_pieces *pieces);

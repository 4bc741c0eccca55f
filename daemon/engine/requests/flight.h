/* Trajectories, between messages in the request's frame and the generator in the grid's. */
#pragma once

#include "daemon/engine/call.h"
#include "daemon/plan/trajectory/generator.h"

/* Fills the limits, the yaws, the interrupt and all of the start but its position. The frame must
 * have been found. Refuses the call if `given` is NULL or makes no sense. */
bool sm_call_read_flight(sm_call *call, const pb_flight *given, sm_flight_request *request);

/* For a flight that starts where the robot is: it has the yaw of its pose, unless one was given. */
void sm_call_face_as_robot(const sm_call *call, sm_flight_request *request);

/* With a sentence, unless it follows its path and is proven throughout. */
pb_trajectory *sm_report_flight(sm_call *call, const sm_flight *flight,
                                const sm_flight_request *request);

/* Generates and reports a flight along the points, or with none the best stop. */
pb_trajectory *sm_call_fly(sm_call *call, const sm_flight_request *request, const sm_vec *points,
                           size_t count);

/* In the grid's frame and the call's arena. Refuses the call unless they are one whole flight. */
bool sm_call_read_pieces(sm_call *call, const double *numbers, size_t count, sm_trajectory *out);

/* Answers to decoded requests. Each handler reads only its call, so any thread may run it. */
#pragma once

#include "daemon/service/call.h"

/* Whether the answer may take long enough to hold up other clients. */
bool sm_handler_is_slow(const sm_call *call);
void sm_handle(sm_call *call);

/* Completes a reply that was held, from the view that ended the wait. */
void sm_handle_release(sm_call *call);

void sm_handle_status(sm_call *call);
void sm_handle_graph(sm_call *call);
void sm_handle_occupancy(sm_call *call);
void sm_handle_input(sm_call *call);
void sm_handle_plan(sm_call *call);
bool sm_plan_is_slow(const sm_call *call);

/* Answers to decoded requests. Those that can be slow read only their call, so that a worker may
 * run them. The others run on the loop's thread, and may read its state. */
#pragma once

#include "daemon/service/call.h"

/* Whether the answer may take long enough to hold up other clients. */
bool sm_handler_is_slow(const sm_call *call);
void sm_handle(sm_call *call);

/* For a held reply whose input is in the map: true while it should still wait for the disk. */
bool sm_input_awaits_disk(sm_call *call);

/* Completes a reply that was held, from the view that ended the wait. */
void sm_handle_release(sm_call *call);

void sm_handle_status(sm_call *call);
void sm_handle_graph(sm_call *call);
void sm_handle_occupancy(sm_call *call);
void sm_handle_save(sm_call *call);
void sm_handle_walls(sm_call *call);
void sm_handle_input(sm_call *call);
void sm_handle_plan(sm_call *call);
void sm_handle_matrix(sm_call *call);
void sm_handle_clearance(sm_call *call);
void sm_handle_check(sm_call *call);
void sm_handle_unwatch(sm_call *call);
void sm_handle_zones(sm_call *call);
void sm_handle_frontiers(sm_call *call);
void sm_handle_coverage(sm_call *call);
void sm_handle_ltv(sm_call *call);
void sm_handle_marker(sm_call *call);
void sm_handle_peers(sm_call *call);

pb_link **sm_report_links(sm_call *call, size_t *count);

bool sm_input_is_slow(const sm_call *call);
bool sm_plan_is_slow(const sm_call *call);
bool sm_clearance_is_slow(const sm_call *call);
bool sm_check_is_slow(const sm_call *call);

/* Parts of an input, which refuse the call if they fail. */
bool sm_read_zone(sm_call *call, const pb_zone *zone, sm_input *input);
bool sm_read_zone_name(sm_call *call, const char *name, sm_zone *zone);

/* What the calls about the team share with the subscriber and the status. */
#pragma once

#include "client/c/exchange.h"
#include "client/c/spheremap_team.h"

/* Ends the exchange with these maps, which are in its arena, as the result. */
const spheremap_ltvs *sm_finish_with_ltvs(sm_exchange *exchange, pb_ltv *const *maps, size_t count);

spheremap_link sm_read_link(const pb_link *link);
const spheremap_link *const *sm_read_links(sm_arena *arena, pb_link *const *links, size_t count);

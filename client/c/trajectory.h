/* Flights and trajectories, between the library's structs and messages. */
#pragma once

#include "client/c/exchange.h"

/* NULL gives NULL. On failure the exchange is over and its memory freed. */
spheremap_result sm_write_flight(sm_exchange *exchange, const spheremap_flight *given,
                                 pb_flight **message);

/* In the arena, and pointing into the message. NULL if there is none, or it has no whole piece. */
const spheremap_trajectory *sm_read_trajectory(sm_arena *arena, const pb_trajectory *message);

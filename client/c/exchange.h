/* One request out, one reply back. A call begins an exchange, fills in the request, runs it, and
 * finishes with the struct that it reads from the reply. */
#pragma once

#include "client/c/connection.h"
#include "client/c/geometry.h"

typedef struct {
    spheremap_client *client;
    sm_channel *channel;
    double until;   /* as for sm_round_trip */
    sm_arena arena; /* holds the request and the reply, and at last belongs to the result */
    pb_request *request;
    const pb_reply *reply;
} sm_exchange;

sm_exchange sm_exchange_begin(spheremap_client *client);

/* Makes the request's body a new message, and is that message. */
#define SM_ASK(exchange, field, CASE, type)                                                        \
    ((exchange)->request->body_case = PB(REQUEST__BODY_##CASE),                                    \
     (exchange)->request->field = PB_NEW(&(exchange)->arena, type))

/* On failure the exchange is over and its memory freed. */
spheremap_result sm_exchange_run(sm_exchange *exchange, Spheremap__V1__Reply__BodyCase expected);

/* Ends an exchange whose reply contradicts itself. */
spheremap_result sm_exchange_reject(sm_exchange *exchange);

/* Runs and ends an exchange whose reply holds nothing to keep. */
spheremap_result sm_exchange_run_and_end(sm_exchange *exchange,
                                         Spheremap__V1__Reply__BodyCase expected);

/* Ends an exchange, and is a copy of the struct that owns its memory, for spheremap_free. */
#define SM_FINISH(exchange, value)                                                                 \
    sm_result_make(&(exchange)->arena, (exchange)->reply, &(value), sizeof(value))

/* Lays the caller's options, which begin with their size, over the defaults in `options`. */
spheremap_result sm_read_options(spheremap_client *client, const void *given, void *options);

/* Begins an exchange with what every query takes from its options, which it copies to `chosen`. */
spheremap_result sm_query_begin(spheremap_client *client, const spheremap_plan_options *options,
                                spheremap_plan_options *chosen, sm_exchange *exchange,
                                pb_costs **costs);

/* Before anything is copied: the daemon has its own limits, and this one keeps sizes from wrapping.
 */
spheremap_result sm_check_points(spheremap_client *client, const void *points, size_t count,
                                 size_t most);

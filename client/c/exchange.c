#include "client/c/exchange.h"

#include <assert.h>

static spheremap_result result_of(pb_error_code code)
{
    switch (code) {
    case PB(ERROR__CODE__UNSUPPORTED):
        return SPHEREMAP_UNSUPPORTED;
    case PB(ERROR__CODE__TOO_LARGE):
        return SPHEREMAP_TOO_LARGE;
    case PB(ERROR__CODE__BUSY):
        return SPHEREMAP_BUSY;
    case PB(ERROR__CODE__DEADLINE_PASSED):
        return SPHEREMAP_DEADLINE_PASSED;
    case PB(ERROR__CODE__UNKNOWN_FRAME):
        return SPHEREMAP_UNKNOWN_FRAME;
    case PB(ERROR__CODE__STORAGE):
        return SPHEREMAP_STORAGE;
    case PB(ERROR__CODE__FORBIDDEN):
        return SPHEREMAP_FORBIDDEN;
    default:
        return SPHEREMAP_INVALID;
    }
}

sm_exchange sm_exchange_begin(spheremap_client *client)
{
    assert(client);
    sm_exchange exchange = {.client = client, .channel = &client->requests, .until = INFINITY};
    exchange.request = PB_NEW(&exchange.arena, request);
    exchange.request->protocol_version = SM_PROTOCOL_VERSION;
    exchange.request->deadline = client->deadline != 0 ? client->deadline : client->reply_timeout;
    if (client->frame_id)
        exchange.request->frame_id = client->frame_id;
    return exchange;
}

static spheremap_result send_and_unpack(sm_exchange *exchange)
{
    const size_t size = protobuf_c_message_get_packed_size(&exchange->request->base);
    zmq_msg_t message;
    if (size > SM_MAX_REQUEST_SIZE || zmq_msg_init_size(&message, size) != 0)
        return SM_CLIENT_FAIL(exchange->client, SPHEREMAP_TOO_LARGE,
                              "the request has %zu bytes; the limit is %d", size,
                              SM_MAX_REQUEST_SIZE);
    protobuf_c_message_pack(&exchange->request->base, zmq_msg_data(&message));
    const spheremap_result result =
        sm_round_trip(exchange->client, exchange->channel, &message, exchange->until);
    if (result == SPHEREMAP_DONE)
        exchange->reply = sm_arena_unpack(&exchange->arena, PB_TYPE(reply), zmq_msg_data(&message),
                                          zmq_msg_size(&message), SIZE_MAX / 2);
    zmq_msg_close(&message);
    return result;
}

spheremap_result sm_exchange_run(sm_exchange *exchange, Spheremap__V1__Reply__BodyCase expected)
{
    assert(exchange->request->body_case && !exchange->reply);
    spheremap_result result = send_and_unpack(exchange);
    const pb_reply *reply = exchange->reply;
    if (reply && reply->body_case == PB(REPLY__BODY_ERROR))
        result = SM_CLIENT_FAIL(exchange->client, result_of(reply->error->code), "%s",
                                reply->error->message);
    if (result != SPHEREMAP_DONE) {
        sm_arena_free(&exchange->arena);
        return result;
    }
    return reply && reply->body_case == expected ? SPHEREMAP_DONE : sm_exchange_reject(exchange);
}

spheremap_result sm_exchange_reject(sm_exchange *exchange)
{
    sm_arena_free(&exchange->arena);
    return SM_CLIENT_FAIL(exchange->client, SPHEREMAP_BAD_REPLY,
                          "what answers at %s is not a SphereMap daemon: its reply makes no sense",
                          exchange->client->endpoint);
}

spheremap_result sm_exchange_run_and_end(sm_exchange *exchange,
                                         Spheremap__V1__Reply__BodyCase expected)
{
    const spheremap_result result = sm_exchange_run(exchange, expected);
    sm_arena_free(&exchange->arena);
    return result;
}

spheremap_result sm_read_options(spheremap_client *client, const void *given, void *options)
{
    if (!given)
        return SPHEREMAP_DONE;
    const size_t size = *(const size_t *)given;
    if (size <= sizeof(size_t) || size > *(const size_t *)options)
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "the options' size is %zu: begin them with their _INIT value, from a "
                              "header no newer than this library",
                              size);
    memcpy(options, given, size);
    return SPHEREMAP_DONE;
}

spheremap_result sm_query_begin(spheremap_client *client, const spheremap_plan_options *options,
                                spheremap_plan_options *chosen, sm_exchange *exchange,
                                pb_costs **costs)
{
    *chosen = (spheremap_plan_options)SPHEREMAP_PLAN_OPTIONS_INIT;
    if (sm_read_options(client, options, chosen) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    *exchange = sm_exchange_begin(client);
    exchange->request->after_sequence = chosen->after_sequence;
    exchange->request->max_map_age = chosen->max_map_age;
    *costs = sm_pb_costs(&exchange->arena, chosen->r_min, chosen->d_max, chosen->xi);
    return SPHEREMAP_DONE;
}

spheremap_result sm_check_points(spheremap_client *client, const void *points, size_t count,
                                 size_t most)
{
    if (count > most)
        return SM_CLIENT_FAIL(client, SPHEREMAP_TOO_LARGE, "there are %zu points; the limit is %zu",
                              count, most);
    return count && !points ? SM_CLIENT_FAIL(client, SPHEREMAP_INVALID, "the points are NULL")
                            : SPHEREMAP_DONE;
}

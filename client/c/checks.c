#include "client/c/checks.h"

#include "client/c/exchange.h"
#include "common/base/trajectory.h"

spheremap_result spheremap_get_clearances(spheremap_client *client, const spheremap_point *points,
                                          size_t count, const spheremap_clearances **clearances)
{
    *clearances = NULL;
    spheremap_result result = sm_check_points(client, points, count, SM_MAX_BATCH_POINTS);
    if (result != SPHEREMAP_DONE)
        return result;
    sm_exchange exchange = sm_exchange_begin(client);
    Spheremap__V1__ClearanceRequest *request =
        SM_ASK(&exchange, clearance, CLEARANCE, clearance_request);
    request->points = (double *)points;
    request->n_points = 3 * count;
    result = sm_exchange_run(&exchange, PB(REPLY__BODY_CLEARANCE));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_clearance_reply *reply = exchange.reply->clearance;
    if (reply->n_clearances != count || reply->states.len != count)
        return sm_exchange_reject(&exchange);
    const spheremap_clearances read = {exchange.reply->map_version, count, reply->clearances,
                                       reply->states.data};
    *clearances = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

spheremap_check sm_read_check(const pb_path_check *check, uint64_t map_version)
{
    return (spheremap_check){
        .map_version = map_version,
        .safe = check->safe,
        .watch_id = check->watch_id,
        .length = check->length,
        .risk = check->risk,
        .cost = check->cost,
        .min_clearance = check->min_clearance,
        .message = check->message,
        .unsafe_from = sm_read_point(check->unsafe_from),
        .unsafe_leg = check->unsafe_leg,
        .unsafe_distance = check->unsafe_distance,
        .zone = check->zone,
        .assumed_length = check->assumed_length,
        .unsafe_time = check->unsafe_time,
    };
}

spheremap_result sm_check_way(spheremap_client *client, sm_checked_way way,
                              const spheremap_plan_options *options, double watch,
                              const spheremap_check **check)
{
    *check = NULL;
    sm_exchange exchange;
    spheremap_plan_options chosen;
    pb_costs *costs = NULL;
    const void *items = way.pieces ? (const void *)way.pieces : way.points;
    spheremap_result result = sm_check_points(client, items, way.count, SM_MAX_BATCH_POINTS);
    if (result == SPHEREMAP_DONE)
        result = sm_query_begin(client, options, &chosen, &exchange, &costs);
    if (result != SPHEREMAP_DONE)
        return result;
    pb_check_request *request = SM_ASK(&exchange, check, CHECK, check_request);
    request->points = (double *)way.points;
    request->n_points = way.points ? 3 * way.count : 0;
    request->pieces = (double *)way.pieces;
    request->n_pieces = way.pieces ? SM_PIECE_NUMBERS * way.count : 0;
    request->from_time = chosen.from_time;
    request->ahead_only = chosen.ahead_only;
    request->costs = costs;
    request->watch = watch;
    result = sm_exchange_run(&exchange, PB(REPLY__BODY_CHECK));
    if (result != SPHEREMAP_DONE)
        return result;
    const spheremap_check read = sm_read_check(exchange.reply->check, exchange.reply->map_version);
    *check = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_check_path(spheremap_client *client, const spheremap_point *points,
                                      size_t count, const spheremap_plan_options *options,
                                      const spheremap_check **check)
{
    return sm_check_way(client, (sm_checked_way){points, NULL, count}, options, 0, check);
}

spheremap_result spheremap_check_trajectory(spheremap_client *client, const spheremap_piece *pieces,
                                            size_t count, const spheremap_plan_options *options,
                                            const spheremap_check **check)
{
    return sm_check_way(client, (sm_checked_way){NULL, pieces, count}, options, 0, check);
}

#include "client/c/trajectory.h"

#include "common/base/trajectory.h"

_Static_assert(sizeof(spheremap_piece) == sizeof(sm_piece), "pieces are lent as they are");
_Static_assert(sizeof(spheremap_motion) == sizeof(sm_motion), "motions are copied as they are");

const char *spheremap_outcome_name(spheremap_outcome outcome)
{
    return outcome == SPHEREMAP_FOLLOWS ? "follows"
           : outcome == SPHEREMAP_STOPS ? "stops"
                                        : "stops_unsafe";
}

spheremap_result sm_write_flight(sm_exchange *exchange, const spheremap_flight *given,
                                 pb_flight **message)
{
    spheremap_flight flight = SPHEREMAP_FLIGHT_INIT;
    *message = NULL;
    if (!given)
        return SPHEREMAP_DONE;
    if (sm_read_options(exchange->client, given, &flight) != SPHEREMAP_DONE) {
        sm_arena_free(&exchange->arena);
        return SPHEREMAP_INVALID;
    }
    pb_flight *out = *message = PB_NEW(&exchange->arena, flight);
    out->max_speed = flight.max_speed;
    out->max_acceleration = flight.max_acceleration;
    out->max_jerk = flight.max_jerk;
    out->max_yaw_rate = flight.max_yaw_rate;
    out->tight_speed = flight.tight_speed;
    out->velocity = sm_write_point(&exchange->arena, flight.velocity);
    out->acceleration = sm_write_point(&exchange->arena, flight.acceleration);
    out->yaw_rate = flight.yaw_rate;
    out->keep_yaw = flight.keep_yaw;
    if (!isnan(flight.yaw)) {
        out->yaw_given_case = PB(FLIGHT__YAW_GIVEN_YAW);
        out->yaw = flight.yaw;
    }
    if (!isnan(flight.end_yaw)) {
        out->end_yaw_given_case = PB(FLIGHT__END_YAW_GIVEN_END_YAW);
        out->end_yaw = flight.end_yaw;
    }
    return SPHEREMAP_DONE;
}

static spheremap_trajectory read_whole(const pb_trajectory *message)
{
    /* What a newer daemon may mean by another outcome cannot be trusted. */
    const bool is_safe = message->outcome == PB(TRAJECTORY__OUTCOME__FOLLOWS) ||
                         message->outcome == PB(TRAJECTORY__OUTCOME__STOPS);
    return (spheremap_trajectory){
        .outcome = is_safe ? (spheremap_outcome)message->outcome : SPHEREMAP_STOPS_UNSAFE,
        .message = message->message,
        .pieces = (const spheremap_piece *)message->pieces,
        .piece_count = message->n_pieces / SM_PIECE_NUMBERS,
        .duration = message->duration,
        .length = message->length,
        .risk = message->risk,
        .cost = message->cost,
        .proven_from = message->proven_from,
        .min_clearance = message->min_clearance,
        .opening_clearance = message->opening_clearance,
        .top_speed = message->top_speed,
        .top_acceleration = message->top_acceleration,
        .top_jerk = message->top_jerk,
        .top_yaw_rate = message->top_yaw_rate,
    };
}

const spheremap_trajectory *sm_read_trajectory(sm_arena *arena, const pb_trajectory *message)
{
    if (!message || message->n_pieces < SM_PIECE_NUMBERS)
        return NULL;
    const spheremap_trajectory read = read_whole(message);
    return SM_KEEP(arena, read);
}

spheremap_result spheremap_plan_stop(spheremap_client *client, const spheremap_point *start,
                                     const spheremap_plan_options *options,
                                     const spheremap_trajectory **stop)
{
    *stop = NULL;
    sm_exchange exchange;
    spheremap_plan_options chosen;
    pb_costs *costs = NULL;
    pb_flight *flight = NULL;
    if (sm_query_begin(client, options, &chosen, &exchange, &costs) != SPHEREMAP_DONE ||
        sm_write_flight(&exchange, chosen.flight, &flight) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    Spheremap__V1__PlanStopRequest *request =
        SM_ASK(&exchange, plan_stop, PLAN_STOP, plan_stop_request);
    request->start = start ? sm_write_point(&exchange.arena, *start) : NULL;
    request->costs = costs;
    request->flight = flight;
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_PLAN_STOP));
    if (result != SPHEREMAP_DONE)
        return result;
    const spheremap_trajectory read = read_whole(exchange.reply->plan_stop);
    if (!read.piece_count)
        return sm_exchange_reject(&exchange);
    *stop = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

void spheremap_sample(const spheremap_trajectory *trajectory, const double *times, size_t count,
                      spheremap_motion *motions)
{
    const sm_trajectory pieces = {(const sm_piece *)trajectory->pieces, trajectory->piece_count};
    sm_trajectory_cursor cursor = {0};
    for (size_t i = 0; i < count; i++) {
        const sm_motion motion = sm_trajectory_seek(pieces, &cursor, times[i]);
        memcpy(&motions[i], &motion, sizeof motion);
    }
}

spheremap_motion spheremap_in_ned(spheremap_motion motion)
{
    sm_motion own;
    memcpy(&own, &motion, sizeof own);
    own = sm_motion_in_ned(&own);
    memcpy(&motion, &own, sizeof own);
    return motion;
}

#include "daemon/engine/requests/flight.h"

#include "daemon/engine/requests/kind.h"
#include "daemon/engine/requests/report.h"
#include "daemon/plan/trajectory/straight.h"

#define LEAST_LIMIT 0.01
/* Far beyond any drone's, in metres, seconds and radians. */
#define MOST_RATE 200.0
#define MOST_JERK 1e5
#define MOST_YAW 1e6
#define LONGEST_PIECE 1e7
/* In voxels. The work of a stop follows its length. */
#define LONGEST_STOP 5000.0
#define WIDEST_JOINT 0.05

enum {
    MAX_PIECES = 100000
};

/* `usual` is NaN for a limit that must be given. */
static bool read_limit(sm_call *call, const char *name, double given, double usual, double most,
                       double *out)
{
    *out = given == 0 ? usual : given;
    if (given == 0 && isnan(usual))
        return sm_call_refuse(call, SM_INVALID, "a trajectory needs %s", name);
    return given == 0 || (given >= LEAST_LIMIT && given <= most) ||
           sm_call_refuse(call, SM_INVALID, "%s is %g; it must be from %g to %g", name, given,
                          LEAST_LIMIT, most);
}

static bool read_limits(sm_call *call, const pb_flight *given, sm_limits *limits)
{
    return read_limit(call, "max_speed", given->max_speed, NAN, MOST_RATE, &limits->speed) &&
           read_limit(call, "max_acceleration", given->max_acceleration, NAN, MOST_RATE,
                      &limits->acceleration) &&
           read_limit(call, "max_jerk", given->max_jerk, SM_USUAL_MAX_JERK, MOST_JERK,
                      &limits->jerk) &&
           read_limit(call, "max_yaw_rate", given->max_yaw_rate, SM_USUAL_MAX_YAW_RATE, MOST_RATE,
                      &limits->yaw_rate) &&
           read_limit(call, "tight_speed", given->tight_speed, 0, MOST_RATE, &limits->tight_speed);
}

static bool check_size(sm_call *call, const char *name, double value, double most)
{
    return fabs(value) <= most ||
           sm_call_refuse(call, SM_INVALID, "%s is %g; its size must be at most %g", name, value,
                          most);
}

static bool read_rate(sm_call *call, const pb_point *given, const char *name, sm_vec *out)
{
    sm_vec rate = {0};
    if (given && !(sm_call_read_point(call, given, name, &rate) &&
                   check_size(call, name, sm_norm(rate), MOST_RATE)))
        return false;
    *out = sm_rotate(call->frame.rotation, rate);
    return true;
}

static sm_pose grid_in_frame(const sm_call *call)
{
    return (sm_pose){sm_call_from_grid(call, (sm_vec){0}),
                     sm_rotation_inverse(call->frame.rotation)};
}

static double braking_distance(const sm_flight_request *request)
{
    sm_pieces brake = {0};
    sm_brake(&request->start, &request->limits, &brake);
    double distance = 0;
    SM_EACH (piece, brake)
        distance +=
            sm_distance(sm_piece_term(piece, 0), sm_piece_at(piece, piece->duration).position);
    SM_FREE(brake);
    return distance;
}

bool sm_call_read_flight(sm_call *call, const pb_flight *given, sm_flight_request *request)
{
    if (!given)
        return sm_call_refuse(call, SM_INVALID,
                              "a trajectory needs max_speed and max_acceleration");
    const sm_pose back = grid_in_frame(call);
    const double turn = sm_piece_moved(&(sm_piece){0}, &back).yaw[0];
    *request = (sm_flight_request){.start = {.yaw = given->yaw - turn, .yaw_rate = given->yaw_rate},
                                   .any_start_yaw = !given->yaw_given_case,
                                   .keeps_yaw = given->keep_yaw,
                                   .has_end_yaw = given->end_yaw_given_case,
                                   .end_yaw = given->end_yaw - turn,
                                   .interrupt = &call->interrupt};
    if (!read_limits(call, given, &request->limits) ||
        !read_rate(call, given->velocity, "the velocity", &request->start.velocity) ||
        !read_rate(call, given->acceleration, "the acceleration", &request->start.acceleration) ||
        !check_size(call, "the yaw", given->yaw, MOST_YAW) ||
        !check_size(call, "the yaw at the end", given->end_yaw, MOST_YAW) ||
        !check_size(call, "the yaw rate", given->yaw_rate, MOST_RATE))
        return false;
    const double distance = braking_distance(request);
    const double most = LONGEST_STOP * sm_call_resolution(call);
    return distance <= most ||
           sm_call_refuse(
               call, SM_INVALID,
               "with these limits the robot needs %.0f m to stop; it may need at most %g m",
               distance, most);
}

void sm_call_face_as_robot(const sm_call *call, sm_flight_request *request)
{
    if (request->any_start_yaw)
        request->start.yaw = call->view.intake.yaw;
    request->any_start_yaw = false;
}

static void explain(const sm_call *call, const sm_flight *flight, const sm_flight_request *request,
                    sm_error *why)
{
    const double r_min =
        (request->costs ? request->costs : &sm_call_map(call)->model.settings.costs)->r_min;
    const double speed = sm_norm(request->start.velocity);
    sm_error lack;
    if (flight->opening_clearance < r_min)
        sm_error_set(&lack, "keeps only %.2f m from walls and unknown space, where %g m is needed",
                     floor(flight->opening_clearance * 100) / 100, r_min);
    else
        sm_error_set(&lack, "is outside the altitude band");
    if (flight->outcome == SM_FLIGHT_STOPS_UNSAFE)
        sm_error_set(why,
                     "no safe trajectory was found from %.2f m/s: the best stop takes %.2f m and "
                     "%.2f s, and %s",
                     speed, flight->length, flight->duration, lack.text);
    else if (flight->outcome == SM_FLIGHT_STOPS)
        sm_error_set(why, "it follows no path, but stops safely from %.2f m/s in %.2f m and %.2f s",
                     speed, flight->length, flight->duration);
    else if (flight->proven_from > 0)
        sm_error_set(why, "for its first %.2f s it %s", flight->proven_from, lack.text);
}

pb_trajectory *sm_report_flight(sm_call *call, const sm_flight *flight,
                                const sm_flight_request *request)
{
    static const Spheremap__V1__Trajectory__Outcome outcomes[] = {
        [SM_FLIGHT_FOLLOWS] = PB(TRAJECTORY__OUTCOME__FOLLOWS),
        [SM_FLIGHT_STOPS] = PB(TRAJECTORY__OUTCOME__STOPS),
        [SM_FLIGHT_STOPS_UNSAFE] = PB(TRAJECTORY__OUTCOME__STOPS_UNSAFE)};
    const sm_pose back = grid_in_frame(call);
    sm_piece *pieces = SM_ARENA_ARRAY(&call->arena, sm_piece, flight->trajectory.count);
    for (size_t i = 0; i < flight->trajectory.count; i++)
        pieces[i] = sm_piece_moved(&flight->trajectory.pieces[i], &back);
    sm_error why = {0};
    explain(call, flight, request, &why);
    pb_trajectory *message = PB_NEW(&call->arena, trajectory);
    message->outcome = outcomes[flight->outcome];
    message->message = sm_call_text(call, why.text);
    message->pieces = &pieces->duration;
    message->n_pieces = SM_PIECE_NUMBERS * flight->trajectory.count;
    message->duration = flight->duration;
    message->length = flight->length;
    message->risk = flight->risk;
    message->cost = flight->length + flight->risk;
    message->proven_from = flight->proven_from;
    message->min_clearance = flight->clearance;
    message->opening_clearance = flight->opening_clearance;
    message->top_speed = flight->top_speed;
    message->top_acceleration = flight->top_acceleration;
    message->top_jerk = flight->top_jerk;
    message->top_yaw_rate = flight->top_yaw_rate;
    return message;
}

/* A robot on a stale map must stop all the more, but nothing is then proven. */
static pb_trajectory *stop(sm_call *call, sm_generator *generator, const sm_flight_request *request)
{
    const sm_flight flight = sm_generator_stop(generator, sm_call_map(call), request);
    pb_trajectory *message = sm_report_flight(call, &flight, request);
    const pb_path *stale = sm_report_staleness(call);
    if (stale) {
        message->outcome = PB(TRAJECTORY__OUTCOME__STOPS_UNSAFE);
        message->message = stale->message;
        message->proven_from = message->duration;
    }
    return message;
}

pb_trajectory *sm_call_fly(sm_call *call, const sm_flight_request *request, const sm_vec *points,
                           size_t count)
{
    sm_generator *generator = sm_generator_create();
    pb_trajectory *message;
    if (count) {
        const sm_flight flight =
            sm_generator_follow(generator, sm_call_map(call), request, points, count);
        message = sm_report_flight(call, &flight, request);
    } else {
        message = stop(call, generator, request);
    }
    sm_generator_destroy(generator);
    return message;
}

bool sm_call_read_pieces(sm_call *call, const double *numbers, size_t count, sm_trajectory *out)
{
    if (count % SM_PIECE_NUMBERS != 0)
        return sm_call_refuse(call, SM_INVALID,
                              "there are %zu numbers, which is not %d for each piece", count,
                              SM_PIECE_NUMBERS);
    if (!sm_call_find_frame(call) ||
        !sm_call_check_count(call, "pieces", count / SM_PIECE_NUMBERS, MAX_PIECES))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!isfinite(numbers[i]))
            return sm_call_refuse(call, SM_INVALID,
                                  "piece %zu holds %g; its numbers must be finite",
                                  i / SM_PIECE_NUMBERS, numbers[i]);
    sm_piece *pieces = sm_arena_copy(&call->arena, numbers, count, sizeof *numbers);
    *out = (sm_trajectory){pieces, count / SM_PIECE_NUMBERS};
    for (size_t i = 0; i < out->count; i++) {
        if (!sm_call_check_range(call, "a piece's duration", pieces[i].duration, LONGEST_PIECE))
            return false;
        pieces[i] = sm_piece_moved(&pieces[i], &call->frame);
        /* A jump could pass through a wall unseen. */
        const double jump =
            i ? sm_distance(sm_piece_at(&pieces[i - 1], pieces[i - 1].duration).position,
                            sm_piece_term(&pieces[i], 0))
              : 0;
        if (!(jump <= WIDEST_JOINT * sm_call_resolution(call)))
            return sm_call_refuse(call, SM_INVALID,
                                  "piece %zu begins %g m from where the one before it ends", i,
                                  jump);
    }
    return true;
}

static void handle_plan_stop(sm_call *call)
{
    const Spheremap__V1__PlanStopRequest *given = call->request->plan_stop;
    sm_flight_request request = {0};
    sm_costs costs;
    sm_vec start;
    if (!sm_call_find_frame(call) || !sm_call_read_costs(call, given->costs, &costs) ||
        !sm_call_read_flight(call, given->flight, &request) ||
        !(given->start ? sm_call_read_point(call, given->start, "the start", &start)
                       : sm_call_find_robot(call, &start)))
        return;
    if (!given->start)
        sm_call_face_as_robot(call, &request);
    request.costs = &costs;
    request.start.position = sm_call_to_grid(call, start);
    pb_trajectory *reply = sm_call_fly(call, &request, NULL, 0);
    if (sm_call_give_up(call))
        return;
    call->reply->body_case = PB(REPLY__BODY_PLAN_STOP);
    call->reply->plan_stop = reply;
}

const sm_request_kind sm_plan_stop_request = {
    .handle = handle_plan_stop, .is_slow = sm_always_slow, .guides_robot = true};

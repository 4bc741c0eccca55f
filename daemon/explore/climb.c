#include "daemon/explore/climb.h"

#include "daemon/explore/nod.h"

/* Voxels. */
#define NEAR 40.0        /* the way to a stop */
#define FOCUS_AHEAD 10.0 /* of the stop's view */
#define SAME_FOCUS 20.0
#define WELL_IN_VIEW 2.0
#define ALL_BUT_THERE 3.0

/* Seconds. A nod is appended to the trajectory, so it is asked for before the robot arrives. */
#define ARRIVING 0.7
/* Of the usual price of nearness to walls. A peek lies at the very edge of the robot's room, and a
 * way by the middle would take a third longer. */
#define CARE 0.05
/* Of its worth is left after a decision at which the climb had no stop. */
#define FADING 0.95

enum {
    SCANS_OF_A_NOD = 50, /* at most: the robot may not be flying it */
};

static sm_cell voxel_at(const sm_present *now, sm_vec point)
{
    return sm_cell_at(sm_in_voxels(now->outlook->map, point));
}

static bool find_peek(sm_climb *climb, const sm_present *now, sm_vec focus)
{
    const sm_vec held = climb->peek.position;
    const sm_peek_request request = {focus, climb->is_on ? &held : NULL,
                                     climb->has_spent ? &climb->spent : NULL};
    return !now->is_in_rut && sm_peeker_find(&climb->peeker, now, request, &climb->peek);
}

void sm_climb_offer(sm_climb *climb, const sm_present *now, sm_stops *stops)
{
    climb->is_on = climb->is_on && find_peek(climb, now, climb->peek.wedge);
    SM_EACH (stop, *stops)
        if (stop->length < sm_metres_of(now, NEAR)) {
            climb->worth = stop->worth;
            return;
        }
    if (!climb->is_on)
        return;
    const sm_peek *peek = &climb->peek;
    climb->worth *= FADING;
    SM_PUSH(*stops, (sm_stop){{peek->position, 0, voxel_at(now, peek->wedge), .sphere = SM_NONE},
                              climb->worth,
                              sm_distance(peek->position, now->outlook->robot),
                              .dwell = sm_dwell_for(0),
                              .purpose = peek->wedge});
}

static bool has_peek_for(sm_climb *climb, const sm_present *now, const sm_stop *next)
{
    const sm_view_finder *finder = now->lidar;
    if (finder->eye.needs_yaw || next->length > sm_metres_of(now, NEAR))
        return false;
    const sm_vec aim = sm_aim_position(now->outlook->map, next->view.aim);
    const double range = sm_max(sm_distance(aim, next->view.position), 1e-9);
    const sm_vec focus =
        sm_lerp(next->view.position, aim, sm_min(1, sm_metres_of(now, FOCUS_AHEAD) / range));
    if (climb->is_on && sm_min(sm_distance(focus, climb->peek.wedge),
                               sm_distance(aim, climb->peek.wedge)) < sm_metres_of(now, SAME_FOCUS))
        return true;
    return sm_eye_margin(&finder->level_eye, sm_sub(aim, now->outlook->robot)) <=
               sm_metres_of(now, WELL_IN_VIEW) &&
           find_peek(climb, now, focus);
}

static bool fly_to_peek(const sm_climb *climb, const sm_cockpit *usual, sm_pilot *pilot)
{
    sm_costs costs = *usual->options->costs;
    sm_plan_options options = *usual->options;
    sm_cockpit cockpit = *usual;
    costs.xi *= CARE;
    options.costs = &costs;
    cockpit.options = &options;
    const bool follows = sm_pilot_fly_to(pilot, &cockpit, climb->peek.position, NAN);
    pilot->flight.risk /= CARE;
    return follows;
}

static void spend(sm_climb *climb)
{
    climb->has_spent = true;
    climb->spent = climb->peek.position;
}

bool sm_climb_fly(sm_climb *climb, const sm_present *now, sm_pilot *pilot, sm_stop *next)
{
    climb->is_nodding = false;
    climb->is_on = next && has_peek_for(climb, now, next);
    if (!climb->is_on)
        return false;
    const sm_peek *peek = &climb->peek;
    next->view.position = peek->position;
    if (!fly_to_peek(climb, now->cockpit, pilot) && now->outlook->is_still)
        spend(climb);
    const double before = pilot->flight.duration;
    if (peek->needs_nod && before < ARRIVING &&
        sm_distance(now->outlook->robot, peek->position) < sm_metres_of(now, ALL_BUT_THERE)) {
        climb->is_nodding = sm_pilot_nod(pilot, now->cockpit, peek->wedge);
        climb->nodded_at = now->scans;
        climb->last_of_nod = SM_LAST_OF_A_NOD * (pilot->flight.duration - before);
        spend(climb);
    }
    return true;
}

bool sm_climb_nods_on(sm_climb *climb, const sm_present *now, sm_pilot *pilot)
{
    climb->is_nodding = climb->is_nodding && now->scans < climb->nodded_at + SCANS_OF_A_NOD &&
                        sm_pilot_carry_on(pilot, now->cockpit) &&
                        pilot->flight.duration > climb->last_of_nod;
    return climb->is_nodding;
}

void sm_climb_free(sm_climb *climb)
{
    sm_peeker_free(&climb->peeker);
}

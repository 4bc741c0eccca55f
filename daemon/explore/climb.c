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

static double in_metres(const sm_peek_setting *setting, double voxels)
{
    return voxels * setting->outlook->map->model.settings.resolution;
}

static sm_cell voxel_at(const sm_peek_setting *setting, sm_vec point)
{
    return sm_cell_at(sm_in_voxels(setting->outlook->map, point));
}

static bool find_peek(sm_climb *climb, const sm_peek_setting *setting, sm_vec focus)
{
    const sm_vec held = climb->peek.position;
    const sm_peek_request request = {focus, climb->is_on ? &held : NULL,
                                     climb->has_spent ? &climb->spent : NULL};
    return !setting->is_barred && sm_peeker_find(&climb->peeker, setting, request, &climb->peek);
}

void sm_climb_offer(sm_climb *climb, const sm_peek_setting *setting, sm_stops *stops)
{
    climb->is_on = climb->is_on && find_peek(climb, setting, climb->peek.wedge);
    SM_EACH (stop, *stops)
        if (stop->length < in_metres(setting, NEAR)) {
            climb->worth = stop->worth;
            return;
        }
    if (!climb->is_on)
        return;
    const sm_peek *peek = &climb->peek;
    climb->worth *= FADING;
    SM_PUSH(*stops,
            (sm_stop){{peek->position, 0, voxel_at(setting, peek->wedge), .sphere = SM_NONE},
                      climb->worth,
                      sm_distance(peek->position, setting->outlook->robot),
                      .dwell = sm_dwell_for(0),
                      .purpose = peek->wedge});
}

static bool has_peek_for(sm_climb *climb, const sm_peek_setting *setting, const sm_stop *next)
{
    const sm_view_finder *finder = setting->finder;
    if (finder->eye.needs_yaw || next->length > in_metres(setting, NEAR))
        return false;
    const sm_vec aim = sm_aim_position(setting->outlook->map, next->view.aim);
    const double range = sm_max(sm_distance(aim, next->view.position), 1e-9);
    const sm_vec focus =
        sm_lerp(next->view.position, aim, sm_min(1, in_metres(setting, FOCUS_AHEAD) / range));
    if (climb->is_on &&
        sm_min(sm_distance(focus, climb->peek.wedge), sm_distance(aim, climb->peek.wedge)) <
            in_metres(setting, SAME_FOCUS))
        return true;
    return sm_eye_margin(&finder->level_eye, sm_sub(aim, setting->outlook->robot)) <=
               in_metres(setting, WELL_IN_VIEW) &&
           find_peek(climb, setting, focus);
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

bool sm_climb_fly(sm_climb *climb, const sm_peek_setting *setting, sm_pilot *pilot, sm_stop *next)
{
    climb->is_nodding = false;
    climb->is_on = next && has_peek_for(climb, setting, next);
    if (!climb->is_on)
        return false;
    const sm_peek *peek = &climb->peek;
    next->view.position = peek->position;
    if (!fly_to_peek(climb, setting->cockpit, pilot) && setting->outlook->is_still)
        spend(climb);
    const double before = pilot->flight.duration;
    if (peek->needs_nod && before < ARRIVING &&
        sm_distance(setting->outlook->robot, peek->position) < in_metres(setting, ALL_BUT_THERE)) {
        climb->is_nodding = sm_pilot_nod(pilot, setting->cockpit, peek->wedge);
        climb->nodded_at = setting->scans;
        climb->last_of_nod = SM_LAST_OF_A_NOD * (pilot->flight.duration - before);
        spend(climb);
    }
    return true;
}

bool sm_climb_nods_on(sm_climb *climb, const sm_peek_setting *setting, sm_pilot *pilot)
{
    climb->is_nodding = climb->is_nodding && setting->scans < climb->nodded_at + SCANS_OF_A_NOD &&
                        sm_pilot_carry_on(pilot, setting->cockpit) &&
                        pilot->flight.duration > climb->last_of_nod;
    return climb->is_nodding;
}

void sm_climb_free(sm_climb *climb)
{
    sm_peeker_free(&climb->peeker);
}

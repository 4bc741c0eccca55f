#include "daemon/explore/errand.h"

#include "daemon/explore/rut.h"
#include "daemon/explore/weave.h"

/* Voxels. */
#define FURTHER_ON 4.0   /* a view that is this much nearer the aim is a reason to change */
#define SHORT_SIGHT 30.0 /* to the view, within which it weaves */
/* Metres a second, seconds and radians. */
#define NEARLY_AT_REST 0.8
#define STANDING_STILL 0.02 /* less than this of a trajectory has been flown */
#define LAST_OF_A_NOD 0.45  /* in which it only comes to rest */
#define FACING 0.1

enum {
    SCANS_FOR_A_LOOK = 3,
    SCANS_OF_WEAVING = 25,
    SCANS_OF_REFUSALS = 30,
};

static bool is_at_hand(const sm_errand *errand, const sm_present *now, const sm_vantage *other)
{
    const sm_map *map = now->outlook->map;
    const sm_vantage *view = &errand->view;
    const sm_vec aim = sm_aim_position(map, view->aim);
    const bool is_overtaken = errand->seeking == SM_SEEK_SPACE && errand->arrived_at == SM_NEVER &&
                              sm_distance(other->position, aim) <
                                  sm_distance(view->position, aim) - sm_metres_of(now, FURTHER_ON);
    return errand->is_set && !is_overtaken && sm_aim_is_unseen(map, errand->seeking, view->aim) &&
           sm_distance(other->position, view->position) < sm_metres_of(now, SM_SAME_VIEW) &&
           sm_vantage_is_open(view, now->outlook);
}

void sm_errand_choose(sm_errand *errand, const sm_present *now, sm_seeking seeking,
                      const sm_vantage *view)
{
    if (errand->seeking != seeking || !is_at_hand(errand, now, view))
        *errand = (sm_errand){true,
                              seeking,
                              *view,
                              SM_NEVER,
                              SM_NEVER,
                              SM_NEVER,
                              .least_length = INFINITY,
                              .last_position = now->outlook->robot};
}

sm_vec sm_errand_fly(sm_errand *errand, const sm_present *now, const sm_targets *targets,
                     sm_pilot *pilot, double length)
{
    const sm_view_finder *finder = &targets->finder;
    const bool weaves = errand->seeking == SM_SEEK_SPACE && !finder->eye.needs_yaw &&
                        length < sm_metres_of(now, SHORT_SIGHT) &&
                        !sm_has_lasted(now, &errand->weaves_since, SCANS_OF_WEAVING);
    const sm_vec goal =
        weaves ? sm_weave_goal(now->outlook, &finder->level_eye, &errand->view, now->scans)
               : errand->view.position;
    if (sm_pilot_fly_to(pilot, now->cockpit, goal, finder->eye.needs_yaw ? errand->view.yaw : NAN))
        errand->refused_since = SM_NEVER;
    else if (errand->refused_since == SM_NEVER)
        errand->refused_since = now->scans;
    return goal;
}

/* A nod ends where it began, so only the scans tell a robot that has flown all of it from one that
 * is about to. */
static bool nods_on(sm_errand *errand, const sm_present *now, sm_pilot *pilot)
{
    const double duration = pilot->flight.duration;
    const bool is_new =
        sm_has_lasted(now, &errand->arrived_at, errand->scans_nodded + SCANS_FOR_A_LOOK);
    const bool is_on_it = sm_pilot_carry_on(pilot, now->cockpit);
    const bool has_gone_on = pilot->flight.duration < duration - STANDING_STILL;
    if (has_gone_on)
        errand->scans_nodded = now->scans - errand->arrived_at;
    return is_on_it && (has_gone_on || !is_new) && pilot->flight.duration > LAST_OF_A_NOD;
}

/* Takes the view, if the robot is there. True once it has been taken. */
static bool look(sm_errand *errand, const sm_present *now, const sm_view_finder *finder,
                 sm_pilot *pilot)
{
    const sm_map *map = now->outlook->map;
    if (errand->is_nodding) {
        errand->is_nodding = nods_on(errand, now, pilot);
        return !errand->is_nodding;
    }
    const double turn = remainder(now->cockpit->robot.yaw - errand->view.yaw, 2 * M_PI);
    if (!sm_is_at(now, errand->view.position, NEARLY_AT_REST) ||
        (finder->eye.needs_yaw && fabs(turn) > FACING) ||
        !sm_aim_is_unseen(map, errand->seeking, errand->view.aim))
        return false;
    errand->is_nodding = errand->arrived_at == SM_NEVER && finder->lean > 0 &&
                         sm_pilot_nod(pilot, now->cockpit, sm_aim_position(map, errand->view.aim));
    return sm_has_lasted(now, &errand->arrived_at, SCANS_FOR_A_LOOK);
}

static void note_headway(sm_errand *errand, const sm_outlook *outlook)
{
    sm_vantage_moor(&errand->view, outlook);
    const double length = sm_vantage_is_open(&errand->view, outlook)
                              ? sm_vantage_length(&errand->view, outlook->ways, 0)
                              : INFINITY;
    errand->wandered += sm_distance(outlook->robot, errand->last_position);
    errand->last_position = outlook->robot;
    if (length < errand->least_length - 1) {
        errand->least_length = length;
        errand->wandered = 0;
    }
}

void sm_errand_review(sm_errand *errand, const sm_present *now, sm_targets *targets,
                      sm_pilot *pilot)
{
    const sm_map *map = now->outlook->map;
    const sm_motion *robot = &now->cockpit->robot;
    if (!errand->is_set)
        return;
    note_headway(errand, now->outlook);
    const bool has_looked = look(errand, now, &targets->finder, pilot);
    if (has_looked)
        sm_targets_note_look(targets, map, &(sm_vantage){robot->position, .yaw = robot->yaw});
    if (has_looked && now->is_in_rut && errand->seeking == SM_SEEK_SPACE)
        sm_targets_abandon(targets, map, robot->position, sm_metres_of(now, SM_RUT_RADIUS));
    /* A robot in flight may be refused for its speed alone. */
    const uint64_t patience = now->outlook->is_still ? SCANS_FOR_A_LOOK : SCANS_OF_REFUSALS;
    const bool is_refused =
        errand->refused_since != SM_NEVER && sm_has_lasted(now, &errand->refused_since, patience);
    if (has_looked || is_refused || errand->wandered > SM_WANDERING) {
        sm_targets_give_up(targets, map, &errand->view);
        errand->is_set = false;
    }
}

#include "daemon/explore/explorer.h"

#include "daemon/explore/climb.h"
#include "daemon/explore/errand.h"
#include "daemon/explore/homing.h"
#include "daemon/explore/nod.h"
#include "daemon/explore/pinches.h"
#include "daemon/explore/rut.h"
#include "daemon/map/voxels/track.h"
#include "daemon/plan/nearest.h"

/* Voxels. A new scan may show that the robot, or its home, is nearer a wall than was known. */
#define ESCAPE 10.0
#define TRAIL_STRIDE 10.0   /* voxels */
#define AT_REST 0.2         /* metres a second */
#define LINGERING_SPEED 0.7 /* of the limit; a faster robot is only passing */
/* Once it has turned home, it takes another view only with this much more time to spare. */
#define SECONDS_TO_RESUME 8.0

enum {
    USUAL_WORK = 60000,
    WORK_WHEN_IDLE = 400000,
    SCANS_OF_LINGERING = 6,
    /* What blocks the way may be a person, who moves on. */
    SCANS_WITH_NO_WAY = 150,
    SCANS_WITH_NOTHING = 10,
};

struct sm_explorer {
    sm_targets targets[2]; /* by sm_seeking */
    sm_ways from_robot, from_home;
    sm_stops stops, others;
    sm_polyline trail;
    sm_pilot pilot;
    sm_generator *generator;
    sm_errand errand;
    sm_climb climb;
    sm_rut rut;
    sm_homing homing;
    sm_vec last_view;       /* that it flew towards */
    uint64_t lingers_since; /* scans */
    bool is_short_of_time, covers_walls;
    /* Since when there has been nowhere to go. */
    uint64_t idle_since_scan, idle_since_round[2];
};

/* One decision in the making. */
typedef struct {
    sm_explorer *explorer;
    const sm_situation *now;
    sm_cockpit cockpit;
    sm_outlook outlook;
    sm_present present;
    bool has_run_out; /* a stop was dropped for want of time */
    sm_decision decision;
} moment;

sm_explorer *sm_explorer_create(void)
{
    sm_explorer *explorer = SM_NEW(sm_explorer);
    explorer->generator = sm_generator_create();
    explorer->idle_since_scan = SM_NEVER;
    explorer->last_view.x = INFINITY;
    return explorer;
}

void sm_explorer_destroy(sm_explorer *explorer)
{
    sm_targets_free(&explorer->targets[SM_SEEK_SPACE]);
    sm_targets_free(&explorer->targets[SM_SEEK_WALLS]);
    sm_ways_free(&explorer->from_robot);
    sm_ways_free(&explorer->from_home);
    SM_FREE(explorer->stops);
    SM_FREE(explorer->others);
    SM_FREE(explorer->trail);
    sm_climb_free(&explorer->climb);
    sm_pilot_free(&explorer->pilot);
    sm_generator_destroy(explorer->generator);
    free(explorer);
}

static void thin_track(sm_polyline *trail, const sm_map *map)
{
    sm_vec last = {INFINITY, 0, 0};
    trail->count = 0;
    for (uint32_t i = 0; i < sm_track_count(map); i++) {
        const sm_vec point = sm_track_point(map, i);
        if (sm_track_is_break(point) || sm_distance_squared(point, last) < sm_square(TRAIL_STRIDE))
            continue;
        last = point;
        SM_PUSH(*trail, sm_scale(point, map->model.settings.resolution));
    }
}

/* A robot that is held back, and flies nothing, gives nothing up. */
static void mind_rut(moment *at)
{
    sm_explorer *explorer = at->explorer;
    const sm_map *map = at->cockpit.map;
    sm_rut *rut = &explorer->rut;
    sm_rut_follow(rut, map, at->now->robot.position, at->now->scans);
    at->present.is_in_rut = sm_rut_is_deep(rut, map, &at->now->limits, at->now->scans);
    if (rut->flown <= SM_WANDERING ||
        sm_distance(explorer->last_view, rut->place) > sm_metres_of(&at->present, SM_RUT_RADIUS))
        return;
    sm_targets_abandon(&explorer->targets[SM_SEEK_SPACE], map, explorer->last_view,
                       sm_metres_of(&at->present, SM_SAME_STOP));
    rut->flown = 0;
}

/* With no way home it cannot tell when to turn back, so finding one comes first. */
static bool is_lost(const moment *at)
{
    return isinf(at->explorer->homing.length) && isfinite(at->now->time_left);
}

/* Where only a gap leads home, the ways from there miss the stop, but it can come back by here. */
static double length_home_by(const moment *at, const sm_stop *stop)
{
    const double back =
        sm_vantage_length(&stop->view, &at->explorer->from_home, at->explorer->homing.length);
    return stop->length + (isfinite(back) ? back : stop->length + at->explorer->homing.length);
}

/* Near the last view, or straight ahead of a robot that has not yet turned for another. */
static bool carries_on(const moment *at, const sm_stop *stop)
{
    const sm_motion *robot = &at->now->robot;
    const sm_vec way = sm_sub(stop->view.position, robot->position);
    return sm_distance(stop->view.position, at->explorer->last_view) <
               sm_metres_of(&at->present, 2 * SM_SAME_VIEW) ||
           (stop->length < sm_metres_of(&at->present, 5 * SM_SAME_VIEW) &&
            sm_dot(way, robot->velocity) > sm_norm(way) * at->now->limits.speed / 3);
}

static void keep_feasible(moment *at, sm_seeking seeking)
{
    sm_explorer *explorer = at->explorer;
    const sm_situation *now = at->now;
    const double time_left = now->time_left - SECONDS_TO_RESUME * explorer->is_short_of_time;
    size_t kept = 0;
    SM_EACH (stop, explorer->stops)
        stop->is_chosen = carries_on(at, stop);
    if (now->team && seeking == SM_SEEK_SPACE && !is_lost(at))
        now->team->advise(now->team->context, &explorer->stops);
    SM_EACH (stop, explorer->stops) {
        if (is_lost(at))
            stop->detour = 2 * sm_distance(stop->purpose, now->home);
        if (isinf(stop->detour)) {
            SM_PUSH(explorer->others, *stop);
        } else if (!is_lost(at) && isfinite(time_left) &&
                   sm_homing_time(&explorer->homing, length_home_by(at, stop)) > time_left) {
            at->has_run_out = true;
        } else {
            explorer->stops.items[kept++] = *stop;
        }
    }
    explorer->stops.count = kept;
}

static bool choose_view(moment *at, sm_seeking seeking, const sm_lidar_model *sensor)
{
    sm_explorer *explorer = at->explorer;
    sm_targets *targets = &explorer->targets[seeking];
    sm_errand *task = &explorer->errand;
    explorer->covers_walls = seeking == SM_SEEK_WALLS;
    if (seeking == SM_SEEK_SPACE)
        explorer->others.count = 0;
    const bool nods = seeking == SM_SEEK_SPACE && !at->now->keeps_level;
    sm_targets_use(targets, seeking, sensor,
                   nods ? sm_nod_lean(sm_metres_of(&at->present, SM_NOD_REACH), &at->now->limits)
                        : 0);
    sm_targets_update(targets, &at->outlook,
                      explorer->idle_since_scan == SM_NEVER ? USUAL_WORK : WORK_WHEN_IDLE);
    at->decision.work += targets->finder.work;
    sm_stops_gather(&explorer->stops, targets, &at->outlook);
    if (seeking == SM_SEEK_SPACE)
        sm_climb_offer(&explorer->climb, &at->present, &explorer->stops);
    keep_feasible(at, seeking);
    if (!explorer->stops.count)
        return false;
    task->is_set &= task->seeking == seeking;
    sm_stops_order(&explorer->stops, &at->cockpit, explorer->homing.pace,
                   task->is_set || explorer->climb.is_on ? &explorer->last_view : NULL,
                   !targets->finder.eye.needs_yaw);
    sm_stop *next = &explorer->stops.items[0];
    sm_errand_choose(task, &at->present, seeking, &next->view);
    next->view = task->view;
    return true;
}

static void report_errand(moment *at)
{
    const sm_explorer *explorer = at->explorer;
    at->decision.state = is_lost(at) ? SM_RETURNING : SM_EXPLORING;
    at->decision.reason = is_lost(at)                                 ? SM_FOR_NO_WAY
                          : explorer->errand.seeking == SM_SEEK_SPACE ? SM_FOR_SPACE
                                                                      : SM_FOR_WALLS;
    at->decision.tour = explorer->stops.items;
    at->decision.stop_count = explorer->stops.count;
}

static void set_out(moment *at, sm_vec view)
{
    report_errand(at);
    at->explorer->last_view = view;
    at->explorer->idle_since_scan = at->explorer->lingers_since = SM_NEVER;
}

static bool climb(moment *at, bool has_view)
{
    sm_explorer *explorer = at->explorer;
    sm_stop *next = has_view && !explorer->covers_walls ? explorer->stops.items : NULL;
    if (!sm_climb_fly(&explorer->climb, &at->present, &explorer->pilot, next))
        return false;
    explorer->errand.is_set = false;
    set_out(at, explorer->climb.peek.position);
    return true;
}

static void go_to_view(moment *at)
{
    sm_explorer *explorer = at->explorer;
    sm_errand *task = &explorer->errand;
    explorer->stops.items[0].view.position =
        sm_errand_fly(task, &at->present, &explorer->targets[task->seeking], &explorer->pilot,
                      explorer->stops.items[0].length);
    set_out(at, task->view.position);
}

/* In a shaft the next view often turns up only a few scans after the last has gone, and a robot
 * that set off at once would have to come back. So it finishes its approach first. */
static bool linger(moment *at, bool has_view)
{
    sm_explorer *explorer = at->explorer;
    const sm_motion *robot = &at->now->robot;
    const bool is_leaving =
        has_view ? explorer->stops.items[0].length > sm_metres_of(&at->present, 2 * SM_SAME_STOP)
                 : !at->has_run_out;
    if (!is_leaving || sm_norm(robot->velocity) > LINGERING_SPEED * at->now->limits.speed ||
        sm_distance(robot->position, explorer->last_view) >
            sm_metres_of(&at->present, SM_SAME_VIEW) ||
        sm_has_lasted(&at->present, &explorer->lingers_since, SCANS_OF_LINGERING))
        return false;
    if (!sm_pilot_carry_on(&explorer->pilot, &at->cockpit))
        sm_pilot_stop(&explorer->pilot, &at->cockpit);
    explorer->errand.is_set = false;
    at->decision.state = SM_EXPLORING;
    at->decision.reason = SM_FOR_UNDECIDED;
    return true;
}

/* Where the way that the robot came is blocked: it can see from there if that clears. */
static sm_vec earliest_reachable(moment *at)
{
    sm_explorer *explorer = at->explorer;
    SM_EACH (point, explorer->trail)
        if (sm_ways_sphere_for(&explorer->from_robot, at->cockpit.map, *point) != SM_NONE &&
            sm_clearance_at(at->cockpit.map, *point) >=
                at->now->costs.r_min + sm_metres_of(&at->present, 2))
            return *point;
    return at->now->robot.position;
}

static void go_home(moment *at)
{
    sm_explorer *explorer = at->explorer;
    const bool has_way = isfinite(explorer->homing.length);
    sm_vec goal = explorer->homing.home;
    if (!has_way && !sm_pinch_find(&at->outlook, &goal))
        goal = earliest_reachable(at);
    bool is_sure = true;
    for (int seeking = 0; seeking <= (at->now->camera != NULL); seeking++) {
        const sm_targets *targets = &explorer->targets[seeking];
        if (explorer->idle_since_scan == SM_NEVER)
            explorer->idle_since_round[seeking] = targets->round;
        is_sure &= sm_targets_are_judged_since(targets, explorer->idle_since_round[seeking]);
    }
    if (!has_way && !sm_is_at(&at->present, goal, AT_REST))
        explorer->idle_since_scan = at->now->scans;
    is_sure &= sm_has_lasted(&at->present, &explorer->idle_since_scan,
                             has_way ? SCANS_WITH_NOTHING : SCANS_WITH_NO_WAY);
    const bool is_late =
        has_way && sm_homing_time(&explorer->homing, explorer->homing.length) + SECONDS_TO_RESUME >=
                       at->now->time_left;
    explorer->errand.is_set = false;
    at->decision.reason = !has_way ? SM_FOR_NO_WAY : at->has_run_out ? SM_FOR_TIME : SM_FOR_NOTHING;
    at->decision.state = SM_RETURNING;
    if (!sm_is_at(&at->present, goal, AT_REST)) {
        sm_pilot_fly_to(&explorer->pilot, &at->cockpit, goal, NAN);
        return;
    }
    sm_pilot_stop(&explorer->pilot, &at->cockpit);
    if (is_sure || is_late) {
        at->decision.state = SM_DONE;
    } else if (has_way) {
        at->decision.state = SM_EXPLORING;
        at->decision.reason = SM_FOR_UNDECIDED;
    }
}

static void move_on(moment *at)
{
    const sm_situation *now = at->now;
    const bool has_view = choose_view(at, SM_SEEK_SPACE, now->lidar) ||
                          (now->camera && choose_view(at, SM_SEEK_WALLS, now->camera));
    if (climb(at, has_view) || linger(at, has_view))
        return;
    if (has_view)
        go_to_view(at);
    else
        go_home(at);
}

static void hold_still(moment *at)
{
    sm_explorer *explorer = at->explorer;
    at->decision.state = explorer->idle_since_scan == SM_NEVER ? SM_EXPLORING : SM_RETURNING;
    at->decision.reason = SM_FOR_STALE_MAP;
    explorer->errand.is_set = explorer->climb.is_on = explorer->climb.is_nodding = false;
    sm_pilot_stop(&explorer->pilot, &at->cockpit);
}

static bool nods_on(moment *at)
{
    sm_explorer *explorer = at->explorer;
    return (explorer->errand.is_set && explorer->errand.is_nodding) ||
           sm_climb_nods_on(&explorer->climb, &at->present, &explorer->pilot);
}

sm_decision sm_explorer_decide(sm_explorer *explorer, const sm_map *map, sm_planner *planner,
                               const sm_situation *situation)
{
    const sm_plan_options options = {.costs = &situation->costs,
                                     .spheres_only = true,
                                     .escape = ESCAPE * map->model.settings.resolution};
    const sm_vec robot = situation->robot.position;
    thin_track(&explorer->trail, map);
    moment at = {explorer,
                 situation,
                 {map, planner, explorer->generator, &options, situation->limits, situation->robot},
                 .outlook = {map, situation->costs.r_min / map->model.settings.resolution,
                             &explorer->from_robot, robot,
                             sm_norm(situation->robot.velocity) < AT_REST, &situation->boundary,
                             explorer->trail.items, explorer->trail.count}};
    at.present = (sm_present){&at.outlook, &at.cockpit, &explorer->targets[SM_SEEK_SPACE].finder,
                              .scans = situation->scans};
    sm_ways_find(&explorer->from_robot, map, planner, robot, &options);
    sm_homing_find_way(&explorer->homing, &at.cockpit, situation->home, situation->scans);
    if (isfinite(situation->time_left))
        sm_ways_find(&explorer->from_home, map, planner, explorer->homing.home, &options);
    sm_homing_measure_pace(&explorer->homing, &explorer->pilot, &at.cockpit,
                           isfinite(situation->time_left));
    mind_rut(&at);
    sm_errand_review(&explorer->errand, &at.present, &explorer->targets[explorer->errand.seeking],
                     &explorer->pilot);
    if (situation->is_map_stale)
        hold_still(&at);
    else if (nods_on(&at))
        report_errand(&at);
    else
        move_on(&at);
    sm_planner_end(planner);
    explorer->is_short_of_time = at.decision.reason == SM_FOR_TIME;
    at.decision.flight = explorer->pilot.flight;
    at.decision.time_home = sm_homing_time(&explorer->homing, explorer->homing.length);
    return at.decision;
}

void sm_explorer_leftovers(const sm_explorer *explorer, const sm_map *map, sm_leftovers *leftovers)
{
    leftovers->count = 0;
    sm_leftovers_add(leftovers, map, &explorer->targets[SM_SEEK_SPACE], &explorer->others);
    if (explorer->covers_walls)
        sm_leftovers_add(leftovers, map, &explorer->targets[SM_SEEK_WALLS], &(sm_stops){0});
}

#include "daemon/explore/stops.h"

/* Square metres. A wider opening need not lead to more. */
#define AMPLE_WORTH 40.0
#define ON_THE_WAY 4.0 /* metres of detour */
/* Times the time to brake: a stop this far off does not slow the robot yet. */
#define FAR_ENOUGH 3.0
#define SECONDS_AT_A_STOP 4.0
#define LEVEL_DWELL 2.0 /* seconds */
#define SHEER_DWELL 12.0
/* Times the worth of a stop that another must have, for it to be passed. A steep one is not seen in
 * passing. */
#define WORTHY 0.5
#define WORTHIER 3.0
/* Another tour must cut the wait by this share and these seconds to be taken up. */
#define CLEARLY_BETTER 0.05
#define SECONDS_BETTER 1.0

static int worthiest_first(const void *first, const void *second)
{
    const sm_stop *a = first;
    const sm_stop *b = second;
    if (a->worth != b->worth)
        return a->worth > b->worth ? -1 : 1;
    return sm_cell_key(a->view.aim) < sm_cell_key(b->view.aim) ? -1 : 1;
}

/* Places with rock between them differ in the length of the way there. */
static bool are_together(const sm_stop *a, const sm_stop *b, double within)
{
    return fabs(a->length - b->length) < 1.5 * within &&
           sm_distance_squared(a->view.position, b->view.position) < sm_square(within);
}

double sm_dwell_for(double levelness)
{
    return SHEER_DWELL + (LEVEL_DWELL - SHEER_DWELL) * sm_square(levelness);
}

/* In a level passage, the view that lies furthest on lets the robot keep its speed. */
static void absorb(sm_stop *stop, const sm_stop *other, double voxel)
{
    const double gained = sm_distance(stop->view.position, stop->purpose) -
                          sm_distance(other->view.position, stop->purpose);
    if (gained > 2 * voxel && other->length > stop->length &&
        stop->dwell < sm_dwell_for(SM_FAIRLY_LEVEL)) {
        stop->view = other->view;
        stop->length = other->length;
    }
    stop->worth += other->worth;
}

void sm_stops_gather(sm_stops *stops, const sm_targets *targets, const sm_outlook *outlook)
{
    stops->count = 0;
    SM_EACH (target, targets->all)
        if (target->state == SM_TARGET_HAS_VIEW)
            SM_PUSH(*stops, (sm_stop){target->view, target->worth,
                                      .length = sm_vantage_length(&target->view, outlook->ways, 0),
                                      .purpose = sm_aim_position(outlook->map, target->view.aim),
                                      .dwell = sm_dwell_for(targets->finder.seeking == SM_SEEK_SPACE
                                                                ? target->aims.levelness
                                                                : 1)});
    SM_SORT(*stops, worthiest_first);
    const double voxel = outlook->map->model.settings.resolution;
    size_t count = 0;
    SM_EACH (view, *stops) {
        size_t same = 0;
        while (same < count && !are_together(&stops->items[same], view, SM_SAME_STOP * voxel))
            same++;
        if (same == count)
            stops->items[count++] = *view;
        else if (targets->finder.seeking == SM_SEEK_SPACE)
            absorb(&stops->items[same], view, voxel);
        else
            stops->items[same].worth += view->worth;
    }
    stops->count = count;
    SM_EACH (stop, *stops)
        stop->worth = AMPLE_WORTH * stop->worth / (AMPLE_WORTH + stop->worth);
}

static int most_promising_first(const void *first, const void *second)
{
    const sm_stop *a = first;
    const sm_stop *b = second;
    if (a->worth * b->time != b->worth * a->time)
        return a->worth * b->time > b->worth * a->time ? -1 : 1;
    return worthiest_first(a, b);
}

/* The time lost in swinging the robot's velocity round to the way that a path sets out. */
static double time_to_turn(const sm_cockpit *cockpit, const sm_plan *plan)
{
    const sm_vec velocity = cockpit->robot.velocity;
    const double speed = sm_norm(velocity);
    const double braking = speed * speed / cockpit->limits.acceleration;
    size_t ahead = 0;
    while (ahead + 1 < plan->point_count &&
           sm_distance(plan->points[ahead], plan->points[0]) < braking)
        ahead++;
    const sm_vec way = sm_sub(plan->points[ahead], plan->points[0]);
    const double along = sm_dot(velocity, way) / sm_max(sm_norm(way), 1e-9);
    return (speed - along) / cockpit->limits.acceleration;
}

static sm_tour_problem pose_problem(const sm_stops *stops, const sm_cockpit *cockpit, double pace)
{
    const double halt = cockpit->limits.speed / cockpit->limits.acceleration;
    sm_tour_problem problem = {.count = (int)stops->count};
    sm_planner_begin(cockpit->planner, cockpit->map, cockpit->robot.position, cockpit->options);
    for (int i = 0; i < problem.count; i++) {
        const sm_stop *stop = &stops->items[i];
        const sm_plan plan = sm_planner_path_to(cockpit->planner, stop->view.position);
        problem.worth[i] = stop->worth;
        problem.dwell[i] = stop->dwell;
        problem.turns[i] = plan.status == SM_PLAN_OK ? time_to_turn(cockpit, &plan) : halt;
        problem.from_robot[i] =
            pace * (stop->detour + (plan.status == SM_PLAN_OK ? plan.length : stop->length)) +
            halt + problem.turns[i];
    }
    for (int i = 0; i + 1 < problem.count; i++) {
        const sm_stop *from = &stops->items[i];
        sm_planner_begin(cockpit->planner, cockpit->map, from->view.position, cockpit->options);
        for (int j = i + 1; j < problem.count; j++) {
            const sm_stop *to = &stops->items[j];
            const sm_plan plan = sm_planner_path_to(cockpit->planner, to->view.position);
            const double length =
                plan.status == SM_PLAN_OK ? plan.length : from->length + to->length;
            problem.between[i][j] = pace * (length + to->detour) + halt;
            problem.between[j][i] = pace * (length + from->detour) + halt;
        }
    }
    return problem;
}

/* The number of the stop that carries on the choice made before, or the count if none does. */
static size_t successor_of(const sm_stops *stops, const sm_vec *chosen, double within)
{
    size_t nearest = stops->count;
    for (size_t i = 0; chosen && i < stops->count; i++) {
        const double away = sm_distance(stops->items[i].view.position, *chosen);
        if (away < within) {
            within = away;
            nearest = i;
        }
    }
    return nearest;
}

/* A lidar sees as well in passing. So a robot that is under way does not slow down for a stop that
 * lies on its way to the next: that one is put off to the end, and will most likely be gone. */
static void pass_through(const sm_tour_problem *problem, const sm_cockpit *cockpit, double pace,
                         sm_tour *tour)
{
    const double halt = cockpit->limits.speed / cockpit->limits.acceleration;
    if (sm_norm(cockpit->robot.velocity) < cockpit->limits.speed / 4)
        return;
    for (int left = problem->count - 1;
         left > 0 && problem->from_robot[tour->order[0]] < FAR_ENOUGH * halt; left--) {
        const int first = tour->order[0];
        const int second = tour->order[1];
        const bool is_steep = problem->dwell[first] > sm_dwell_for(SM_FAIRLY_LEVEL);
        const double by_first = problem->from_robot[first] + problem->between[first][second] - halt;
        if (by_first > problem->from_robot[second] + ON_THE_WAY * pace ||
            problem->turns[second] > halt / 2 ||
            problem->worth[second] < (is_steep ? WORTHIER : WORTHY) * problem->worth[first])
            return;
        memmove(tour->order, tour->order + 1, (size_t)(problem->count - 1) * sizeof(int));
        tour->order[problem->count - 1] = first;
    }
}

void sm_stops_order(sm_stops *stops, const sm_cockpit *cockpit, double pace, const sm_vec *chosen,
                    bool may_pass)
{
    SM_EACH (stop, *stops)
        stop->time = pace * (stop->length + stop->detour) + SECONDS_AT_A_STOP + stop->dwell;
    SM_SORT(*stops, most_promising_first);
    size_t successor =
        successor_of(stops, chosen, SM_SAME_STOP * cockpit->map->model.settings.resolution);
    const bool has_successor = successor < stops->count;
    const size_t most = SM_MAX_STOPS;
    if (has_successor && successor >= most) {
        stops->items[most - 1] = stops->items[successor];
        successor = most - 1;
    }
    stops->count = stops->count < most ? stops->count : most;
    if (stops->count < 2)
        return;
    const sm_tour_problem problem = pose_problem(stops, cockpit, pace);
    sm_tour best = {.wait = INFINITY};
    for (int first = 0; first < problem.count; first++) {
        sm_tour tour = sm_tour_from(&problem, first);
        if (has_successor && (size_t)first == successor)
            tour.wait = (1 - CLEARLY_BETTER) * tour.wait - SECONDS_BETTER;
        if (tour.wait < best.wait)
            best = tour;
    }
    if (may_pass)
        pass_through(&problem, cockpit, pace, &best);
    sm_stop unordered[SM_MAX_STOPS];
    memcpy(unordered, stops->items, stops->count * sizeof *unordered);
    for (int i = 0; i < problem.count; i++)
        stops->items[i] = unordered[best.order[i]];
}

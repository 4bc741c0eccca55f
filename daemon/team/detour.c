/* A way to a goal that only a teammate has seen. Its boxes are searched from the goal outward, and
 * the first that holds a sphere which we can reach is where our own map hands over. */
#include "common/base/heap.h"
#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/voxels/occupancy.h"
#include "daemon/team/teammates.h"

/* Metres by which a goal may lie outside a box. */
#define GOAL_MARGIN 0.5

/* Metres. Linked boxes touch, so one whose centre is further off than this is not to be believed.
 */
#define LONGEST_LEG 60.0

/* Stands for a box, or for the goal itself. */
typedef struct {
    sm_vec at;
    double distance; /* to the goal */
    uint32_t next;   /* the node after it on the way there */
    bool by_door, is_settled;
    sm_ids neighbours;
} node;

typedef struct {
    const sm_teammates *team;
    const sm_map *map;
    sm_planner *planner;
    double r_min; /* voxels */
    const sm_interrupt *interrupt;
    const sm_ltv *ltv;
    node *nodes; /* by box, and then the goal */
    sm_found_spheres near;
    sm_heap queue, spheres;
} search;

static bool is_open(const search *look, sm_vec from, sm_vec to)
{
    const sm_map *map = look->map;
    if (sm_distance(from, to) > LONGEST_LEG || sm_extent(sm_in_voxels(map, from)) > SM_MAX_VOXEL)
        return false;
    from = sm_in_voxels(map, from);
    to = sm_in_voxels(map, to);
    const int steps = map->zone_count ? 1 + (int)sm_distance(from, to) : -1;
    for (int step = 0; step <= steps; step++) {
        const sm_vec at = sm_lerp(from, to, (double)step / steps);
        if (!sm_band_holds(map->band, at.z) ||
            sm_zones_limiting(map->zones, map->zone_count, at, look->r_min))
            return false;
    }
    return !sm_occupancy_has_wall_between(map, from, to);
}

static bool is_goal(const search *look, uint32_t index)
{
    return index == look->ltv->boxes.count;
}

/* Where two boxes meet. In a bend the line between their centres cuts the corner. */
static sm_vec door_between(const search *look, uint32_t from, uint32_t to)
{
    const sm_ltv_box *a = &look->ltv->boxes.items[from];
    const sm_ltv_box *b = &look->ltv->boxes.items[to];
    const sm_vec in_b = sm_ltv_box_nearest(b, sm_ltv_box_nearest(a, b->centre));
    const sm_vec in_a = sm_ltv_box_nearest(a, sm_ltv_box_nearest(b, a->centre));
    return sm_pose_undo(&look->team->frame, sm_lerp(in_a, in_b, 0.5));
}

/* From a point in the box `from` to the node `to`: the length, or infinity. */
static double step(const search *look, sm_vec point, uint32_t from, uint32_t to, bool *by_door)
{
    const sm_vec end = look->nodes[to].at;
    const sm_vec door = is_goal(look, to) ? end : door_between(look, from, to);
    *by_door = !is_goal(look, to) && is_open(look, point, door) && is_open(look, door, end);
    if (*by_door)
        return sm_distance(point, door) + sm_distance(door, end);
    return is_open(look, point, end) ? sm_distance(point, end) : INFINITY;
}

/* Looks in a box for the sphere nearest the node `to` that we can reach, and leave for that node.
 */
static bool find_handover(search *look, uint32_t from, uint32_t to, node *handover)
{
    const sm_ltv_box *box = &look->ltv->boxes.items[from];
    const double voxel = look->map->model.settings.resolution;
    const sm_vec middle = sm_in_voxels(look->map, look->nodes[from].at);
    if (sm_extent(middle) > SM_MAX_VOXEL)
        return false;
    sm_sphere_index_find(look->map, middle, middle, sm_norm(box->size) / 2 / voxel, &look->near);
    look->spheres.count = 0;
    for (uint32_t i = 0; i < look->near.count; i++) {
        const sm_vec centre = sm_scale(sm_ball_centre(&look->near.items[i].ball), voxel);
        if (look->near.items[i].ball.radius >= look->r_min + 0.5 &&
            sm_ltv_box_holds(box, sm_pose_apply(&look->team->frame, centre), 1e-6))
            sm_heap_push(&look->spheres, (float)sm_distance(centre, look->nodes[to].at), i);
    }
    while (look->spheres.count && !sm_is_interrupted(look->interrupt)) {
        const sm_ball *ball = &look->near.items[sm_heap_pop(&look->spheres)].ball;
        *handover = (node){sm_scale(sm_ball_centre(ball), voxel), .next = to};
        /* From the sphere nearest the next box, its door may lie behind us. */
        const bool is_direct = is_open(look, handover->at, look->nodes[to].at);
        if ((is_direct || isfinite(step(look, handover->at, from, to, &handover->by_door))) &&
            sm_planner_cost_to(look->planner, handover->at).status == SM_PLAN_OK)
            return true;
    }
    return false;
}

static void add_point(sm_detour *detour, sm_vec point)
{
    if (detour->points.count)
        detour->length += sm_distance(SM_LAST(detour->points), point);
    SM_PUSH(detour->points, point);
}

static void trace(const search *look, const node *handover, uint32_t box, sm_detour *detour)
{
    add_point(detour, handover->at);
    for (const node *at = handover; !is_goal(look, box); box = at->next, at = &look->nodes[box]) {
        if (at->by_door)
            add_point(detour, door_between(look, box, at->next));
        add_point(detour, look->nodes[at->next].at);
    }
}

/* Boxes overlap, even those of passages that do not meet: this is the one that holds it best. */
static uint32_t box_of_goal(const sm_ltv *ltv, sm_vec goal)
{
    uint32_t best = SM_NONE;
    double least = INFINITY;
    for (uint32_t i = 0; i < ltv->boxes.count; i++) {
        const sm_ltv_box *box = &ltv->boxes.items[i];
        const double depth = sm_distance(goal, box->centre) / sm_norm(box->size) +
                             sm_distance(goal, sm_ltv_box_nearest(box, goal));
        if (depth < least && sm_ltv_box_holds(box, goal, GOAL_MARGIN)) {
            least = depth;
            best = i;
        }
    }
    return best;
}

static void lay_out(search *look, sm_vec goal, uint32_t first)
{
    const sm_ltv *ltv = look->ltv;
    look->nodes = sm_alloc(ltv->boxes.count + 1, sizeof(node));
    for (size_t i = 0; i < ltv->boxes.count; i++)
        look->nodes[i] = (node){sm_pose_undo(&look->team->frame, ltv->boxes.items[i].centre),
                                .distance = INFINITY};
    for (size_t i = 0; i < ltv->links.count; i++) {
        node *from = &look->nodes[sm_ltv_find(ltv, ltv->links.items[i]) - ltv->boxes.items];
        SM_PUSH(from->neighbours,
                (uint32_t)(sm_ltv_find(ltv, ltv->links.items[i ^ 1]) - ltv->boxes.items));
    }
    look->nodes[ltv->boxes.count].at = goal;
    SM_PUSH(look->nodes[ltv->boxes.count].neighbours, first);
    look->queue.count = 0;
    sm_heap_push(&look->queue, 0, (uint32_t)ltv->boxes.count);
}

static bool spread(search *look, sm_detour *detour)
{
    while (look->queue.count && !sm_is_interrupted(look->interrupt)) {
        const uint32_t to = sm_heap_pop(&look->queue);
        if (look->nodes[to].is_settled)
            continue;
        look->nodes[to].is_settled = true;
        SM_EACH (from, look->nodes[to].neighbours) {
            node *box = &look->nodes[*from];
            node handover;
            if (box->is_settled)
                continue;
            if (find_handover(look, *from, to, &handover)) {
                trace(look, &handover, *from, detour);
                return true;
            }
            bool by_door = false;
            const double distance =
                look->nodes[to].distance + step(look, box->at, *from, to, &by_door);
            if (distance < box->distance) {
                *box = (node){box->at, distance, to, by_door, false, box->neighbours};
                sm_heap_push(&look->queue, (float)distance, *from);
            }
        }
    }
    return false;
}

/* A goal may be refused for the unknown space round it, but not for a wall. */
static bool has_room(const search *look, sm_vec goal)
{
    const sm_vec at = sm_in_voxels(look->map, goal);
    if (sm_extent(at) > SM_MAX_VOXEL)
        return false;
    const sm_box around = sm_box_around(at, look->r_min);
    SM_EACH_IN_BOX (voxel, around)
        if (sm_occupancy_at(look->map, voxel) == SM_OCCUPIED &&
            sm_box_distance_squared((sm_box){voxel, voxel}, at) < sm_square(look->r_min))
            return false;
    return true;
}

bool sm_teammates_detour(const sm_teammates *team, const sm_map *map, sm_planner *planner,
                         double r_min, sm_vec goal, const sm_interrupt *interrupt,
                         sm_detour *detour)
{
    search look = {team, map, planner, r_min / map->model.settings.resolution,
                   .interrupt = interrupt};
    *detour = (sm_detour){0};
    const size_t count = has_room(&look, goal) ? team->count : 0;
    for (size_t i = 0; i < count; i++) {
        look.ltv = team->maps[i];
        const uint32_t first = box_of_goal(look.ltv, sm_pose_apply(&team->frame, goal));
        if (first == SM_NONE)
            continue;
        sm_detour found = {.robot = look.ltv->robot.text};
        lay_out(&look, goal, first);
        if (spread(&look, &found) && (!detour->robot || found.length < detour->length)) {
            SM_FREE(detour->points);
            *detour = found;
        } else {
            SM_FREE(found.points);
        }
        for (size_t box = 0; box <= look.ltv->boxes.count; box++)
            SM_FREE(look.nodes[box].neighbours);
        free(look.nodes);
    }
    SM_FREE(look.near);
    SM_FREE(look.queue);
    SM_FREE(look.spheres);
    return detour->robot;
}

#include "daemon/explore/views.h"

#include "daemon/map/field/field.h"

/* Voxels. Further off, the beams of a sparse lidar pass between them. */
#define LONGEST_VIEW 75.0
/* Voxels of room beyond r_min that a view must have, and should have. A wall moves by a voxel or so
 * when it is seen from near by. */
#define LEAST_SPARE 0.3
#define AMPLE_SPARE 2.5
/* Voxels between an aim and the edge of the field of view. Only what lies between them will be
 * seen, so a robot climbs a shaft from side to side. */
#define AMPLE_MARGIN 7.0

/* Times the lean that a nod is sure to give. */
#define HOPED_LEAN 2.0

/* Prices, as voxels of range. */
#define PRICE_OF_MARGIN 5.0
#define PRICE_OF_TIGHTNESS 2.0
#define PRICE_OF_NOD 10.0

enum {
    MOST_SPHERES_TRIED = 16,
    MOST_CLIMBS = 3,
    LONGEST_CLIMB = 12,
};

bool sm_boundary_holds(const sm_boundary *boundary, sm_vec point)
{
    if (!boundary->is_set)
        return true;
    const sm_vec at = sm_pose_apply(&boundary->frame, point);
    return at.x >= boundary->low.x && at.x <= boundary->high.x && at.y >= boundary->low.y &&
           at.y <= boundary->high.y && at.z >= boundary->low.z && at.z <= boundary->high.z;
}

bool sm_aim_is_in_bounds(const sm_outlook *outlook, sm_cell aim)
{
    const sm_map *map = outlook->map;
    return sm_boundary_holds(outlook->boundary, sm_aim_position(map, aim)) &&
           !sm_zones_limiting(map->zones, map->zone_count, sm_cell_centre(aim), 0);
}

static bool is_same_sensor(const sm_lidar_model *a, const sm_lidar_model *b)
{
    return a->lowest == b->lowest && a->highest == b->highest && a->right == b->right &&
           a->left == b->left && a->min_range == b->min_range && a->max_range == b->max_range &&
           sm_pose_equal(&a->mount, &b->mount);
}

static void init_eye(sm_eye *eye, sm_lidar_model sensor, double lean, double margin)
{
    sensor.lowest -= lean;
    sensor.highest += lean;
    sm_eye_init(eye, &sensor, margin);
}

bool sm_view_finder_use(sm_view_finder *finder, sm_seeking seeking, const sm_lidar_model *sensor,
                        double lean)
{
    const bool is_same = is_same_sensor(&finder->sensor, sensor);
    if (is_same && lean == finder->lean)
        return false;
    finder->seeking = seeking;
    finder->sensor = *sensor;
    finder->lean = lean;
    /* A picture is worth most with its aim in the middle; a lidar's outermost beam will do. */
    const double margin = seeking == SM_SEEK_WALLS ? 0.15 : 0.01;
    init_eye(&finder->level_eye, *sensor, 0, margin);
    init_eye(&finder->eye, *sensor, lean, margin);
    init_eye(&finder->hopeful_eye, *sensor, HOPED_LEAN * lean, margin);
    return !is_same;
}

void sm_view_finder_free(sm_view_finder *finder)
{
    SM_FREE(finder->near);
    SM_FREE(finder->candidates);
}

double sm_view_finder_range(const sm_view_finder *finder, const sm_map *map)
{
    return sm_min(0.9 * finder->sensor.max_range, LONGEST_VIEW * map->model.settings.resolution);
}

void sm_view_finder_begin(sm_view_finder *finder, const sm_outlook *outlook, sm_cell place)
{
    const sm_map *map = outlook->map;
    const sm_vec middle = sm_block_middle(place);
    sm_sphere_index_find(map, middle, middle,
                         sm_view_finder_range(finder, map) / map->model.settings.resolution,
                         &finder->near);
    finder->work += finder->near.count;
    size_t kept = 0;
    SM_EACH (sphere, finder->near)
        if (isfinite(outlook->ways->lengths.items[sphere->id]) &&
            sphere->ball.radius >= outlook->r_min + LEAST_SPARE)
            finder->near.items[kept++] = *sphere;
    finder->near.count = kept;
}

/* One aim. Within it lengths are in voxels. */
typedef struct {
    sm_view_finder *finder;
    const sm_eye *eye;
    const sm_outlook *outlook;
    sm_vec aim;
    double voxel, longest;
    /* A lidar's view is best from near by, and a camera's from where its picture holds much wall.
     */
    double best_range;
} search;

static double margin_of(const search *look, const sm_eye *eye, sm_vec from)
{
    return sm_eye_margin(eye, sm_scale(sm_sub(look->aim, from), look->voxel)) / look->voxel;
}

/* `leeway` is how far the robot may yet move to bring the aim into view. */
static double price_of(const search *look, sm_vec at, double clearance, double leeway)
{
    const double range = sm_distance(at, look->aim);
    const double margin =
        range > look->longest + leeway ? -INFINITY : margin_of(look, look->eye, at);
    if (margin + leeway < 0)
        return INFINITY;
    const double spare = clearance - look->outlook->r_min;
    return fabs(range - look->best_range) +
           PRICE_OF_MARGIN * sm_excess(AMPLE_MARGIN - margin - leeway / 2) +
           PRICE_OF_TIGHTNESS * sm_excess(AMPLE_SPARE - spare) +
           PRICE_OF_NOD *
               sm_min(1, sm_excess(-margin_of(look, &look->finder->level_eye, at) - leeway / 2));
}

static bool is_allowed(const search *look, sm_vec at)
{
    return sm_band_holds(look->outlook->map->band, at.z) &&
           sm_boundary_holds(look->outlook->boundary, sm_scale(at, look->voxel));
}

/* Spheres keep to the middle of a passage, and a steep view is taken from its side. */
static sm_vec climb_from(const search *look, sm_vec start)
{
    const sm_map *map = look->outlook->map;
    const double r_min = look->outlook->r_min;
    const uint16_t enough = sm_field_value_for(r_min + LEAST_SPARE);
    sm_vec best = start;
    double least = INFINITY;
    for (int step = 0; step < LONGEST_CLIMB; step++) {
        const sm_cell from = sm_cell_at(best);
        SM_EACH_IN_BOX (offset, SM_NEIGHBOURHOOD) {
            const sm_cell voxel = sm_cell_add(from, offset);
            const uint16_t value = sm_field_value_at(map, voxel);
            const sm_vec at = sm_cell_centre(voxel);
            if (value < enough)
                continue;
            const double price =
                PRICE_OF_MARGIN * sm_excess(AMPLE_MARGIN - margin_of(look, look->eye, at)) +
                PRICE_OF_TIGHTNESS * sm_excess(r_min + AMPLE_SPARE - sm_field_clearance(value)) +
                sm_distance(at, start) / 2;
            if (price < least && is_allowed(look, at)) {
                least = price;
                best = at;
            }
        }
        look->finder->work += 27;
        if (sm_cell_equal(sm_cell_at(best), from))
            break;
    }
    return best;
}

static void rank_spheres(const search *look)
{
    sm_view_finder *finder = look->finder;
    finder->candidates.count = 0;
    finder->work += finder->near.count;
    for (uint32_t i = 0; i < finder->near.count; i++) {
        const sm_ball *ball = &finder->near.items[i].ball;
        const double price =
            price_of(look, sm_ball_centre(ball), ball->radius,
                     sm_leeway(&(sm_costs){.r_min = look->outlook->r_min}, ball->radius));
        if (isfinite(price))
            sm_heap_push(&finder->candidates, (float)price, i);
    }
}

/* After a take-off, a turn or a nod may be all that the robot has room for. */
static bool look_from_here(const search *look, sm_cell aim, sm_vantage *view)
{
    const sm_outlook *outlook = look->outlook;
    const sm_vec at = sm_in_voxels(outlook->map, outlook->robot);
    if (!outlook->is_still || sm_distance(at, look->aim) > look->longest || !is_allowed(look, at))
        return false;
    const double yaw = sm_eye_yaw_for(look->eye, sm_scale(sm_sub(look->aim, at), look->voxel));
    if (isnan(yaw) || !sm_aim_is_in_sight(outlook->map, look->finder->seeking, aim, at))
        return false;
    *view = (sm_vantage){outlook->robot, yaw, aim, .sphere = SM_NONE};
    return true;
}

bool sm_view_finder_find(sm_view_finder *finder, const sm_outlook *outlook, sm_cell aim,
                         double longest, bool long_shot, sm_vantage *view)
{
    const sm_map *map = outlook->map;
    const double voxel = map->model.settings.resolution;
    const double range = sm_view_finder_range(finder, map) / voxel;
    const search look = {finder,
                         long_shot ? &finder->hopeful_eye : &finder->eye,
                         outlook,
                         sm_cell_centre(aim),
                         voxel,
                         sm_min(longest / voxel, range),
                         finder->seeking == SM_SEEK_WALLS ? range / 2 : 0};
    sm_vec tried[MOST_SPHERES_TRIED];
    rank_spheres(&look);
    for (int tries = 0, climbs = 0;
         finder->candidates.count && tries < MOST_SPHERES_TRIED && climbs < MOST_CLIMBS;) {
        const sm_found_sphere *sphere = &finder->near.items[sm_heap_pop(&finder->candidates)];
        const sm_vec centre = sm_ball_centre(&sphere->ball);
        /* Spheres crowd in narrows, and one rock would hide the aim from them all. */
        bool is_new = true;
        for (int i = 0; i < tries && is_new; i++)
            is_new = sm_distance_squared(tried[i], centre) > sm_square(outlook->r_min);
        if (!is_new)
            continue;
        sm_vec at = tried[tries++] = centre;
        finder->work += 8;
        if (!sm_aim_is_in_sight(map, finder->seeking, aim, centre))
            continue;
        const bool must_move = margin_of(&look, look.eye, at) < AMPLE_MARGIN;
        climbs += must_move;
        if (must_move)
            at = climb_from(&look, centre);
        const double yaw = sm_eye_yaw_for(look.eye, sm_scale(sm_sub(look.aim, at), voxel));
        if (isnan(yaw) || sm_distance(at, look.aim) > look.longest || !is_allowed(&look, at) ||
            (must_move && !sm_aim_is_in_sight(map, finder->seeking, aim, at)))
            continue;
        *view = (sm_vantage){sm_scale(at, voxel), yaw, aim, sphere->id, centre};
        return true;
    }
    return look_from_here(&look, aim, view);
}

static bool is_moored(const sm_vantage *view, const sm_outlook *outlook)
{
    return view->sphere < outlook->map->spheres.end &&
           isfinite(outlook->ways->lengths.items[view->sphere]) &&
           sm_distance_squared(sm_map_centre(outlook->map, view->sphere), view->sphere_centre) == 0;
}

void sm_vantage_moor(sm_vantage *view, const sm_outlook *outlook)
{
    if (view->sphere == SM_NONE || is_moored(view, outlook))
        return;
    const uint32_t sphere = sm_ways_sphere_for(outlook->ways, outlook->map, view->position);
    if (sphere == SM_NONE)
        return;
    view->sphere = sphere;
    view->sphere_centre = sm_map_centre(outlook->map, sphere);
}

bool sm_vantage_is_open(const sm_vantage *view, const sm_outlook *outlook)
{
    const sm_map *map = outlook->map;
    const sm_vec at = sm_in_voxels(map, view->position);
    if (view->sphere == SM_NONE)
        return sm_distance(view->position, outlook->robot) <
               SM_ARRIVED * map->model.settings.resolution;
    return is_moored(view, outlook) &&
           sm_field_value_at(map, sm_cell_at(at)) >=
               sm_field_value_for(outlook->r_min + LEAST_SPARE / 2) &&
           sm_band_holds(map->band, at.z) && sm_boundary_holds(outlook->boundary, view->position);
}

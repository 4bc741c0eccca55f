#include "daemon/team/prospects.h"

#include "daemon/map/occupancy.h"

/* Metres that a robot would fly to get work of its own. */
#define PRICE_OF_CLAIMED 150.0
/* Square metres. The way to a teammate's work is no better for being wider than this. */
#define WORTH_OF_A_WAY 10.0
/* Metres by which a teammate's position may be out of date. Two robots side by side would each seem
 * the nearer to itself, so the one whose name comes first is taken to be this much nearer. */
#define HEAD_START 15.0

static bool is_taken(const sm_prospects *prospects, sm_vec point)
{
    const double own_distance = sm_distance(prospects->robot, point);
    for (size_t i = 0; i < prospects->team->count; i++) {
        const sm_ltv *mate = prospects->team->maps[i];
        const double lead =
            strcmp(mate->robot.text, prospects->name) < 0 ? HEAD_START : -HEAD_START;
        if (sm_teammate_has_claimed(mate, point) &&
            (!mate->has_position || sm_distance(mate->position, point) - lead < own_distance))
            return true;
    }
    return false;
}

static bool is_unknown(const sm_teammates *team, const sm_map *map, sm_vec point)
{
    const sm_vec at = sm_in_voxels(map, sm_pose_undo(&team->frame, point));
    return sm_is_on_grid(at) && sm_occupancy_at(map, sm_cell_at(at)) == SM_UNKNOWN;
}

/* One that our own map has is ours to judge. */
static bool is_open(const sm_prospects *prospects, const sm_map *map, const sm_ltv *owner,
                    sm_vec frontier)
{
    const sm_teammates *team = prospects->team;
    if (!is_unknown(team, map, frontier))
        return false;
    for (size_t i = 0; i < team->count; i++)
        if (team->maps[i] != owner && sm_teammate_has_explored(team->maps[i], frontier))
            return false;
    return true;
}

static size_t number_of(const sm_ltv *ltv, uint32_t id)
{
    return (size_t)(sm_ltv_find(ltv, id) - ltv->boxes.items);
}

/* Relaxes every link until none shortens a way. Links are sorted by age, roughly along the way
 * flown, so sweeps to and fro settle in a few rounds. */
static void spread(const sm_ltv *ltv, float *to_work)
{
    const size_t links = ltv->links.count / 2;
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (size_t step = 0; step < 2 * links; step++) {
            const uint32_t *ids =
                ltv->links.items + 2 * (step < links ? step : 2 * links - 1 - step);
            const size_t a = number_of(ltv, ids[0]);
            const size_t b = number_of(ltv, ids[1]);
            const size_t further = to_work[a] < to_work[b] ? b : a;
            const float by_link =
                sm_min_float(to_work[a], to_work[b]) +
                (float)sm_distance(ltv->boxes.items[a].centre, ltv->boxes.items[b].centre);
            if (by_link < to_work[further]) {
                to_work[further] = by_link;
                has_changed = true;
            }
        }
    }
}

static const sm_ltv_box *nearest_box(const sm_ltv *ltv, sm_vec point)
{
    const sm_ltv_box *nearest = NULL;
    SM_EACH (box, ltv->boxes)
        if (!nearest ||
            sm_distance_squared(box->centre, point) < sm_distance_squared(nearest->centre, point))
            nearest = box;
    return nearest;
}

/* `box` is the one that the work is reached from, or NULL if that has not come yet. */
static void add_work(const sm_ltv *ltv, const sm_ltv_box *box, sm_vec place, double price,
                     float *to_work)
{
    if (!box)
        return;
    float *least = &to_work[box - ltv->boxes.items];
    *least = sm_min_float(*least, (float)(sm_distance(box->centre, place) + price));
}

void sm_prospects_find(sm_prospects *prospects, const sm_teammates *team, const sm_map *map,
                       const char *name, sm_vec robot)
{
    *prospects = (sm_prospects){team, name, .robot = sm_pose_apply(&team->frame, robot)};
    for (size_t i = 0; i < team->count; i++) {
        const sm_ltv *ltv = team->maps[i];
        float *to_work = prospects->to_work[i] = sm_alloc(ltv->boxes.count, sizeof(float));
        for (size_t box = 0; box < ltv->boxes.count; box++)
            to_work[box] = INFINITY;
        SM_EACH (frontier, ltv->frontiers)
            if (is_open(prospects, map, ltv, frontier->position))
                add_work(ltv, sm_ltv_find(ltv, frontier->segment), frontier->position,
                         PRICE_OF_CLAIMED * is_taken(prospects, frontier->position), to_work);
        /* Its frontiers may still be on their way, or too small to be shared. */
        SM_EACH (marker, ltv->markers)
            if (marker->kind == SM_MARKER_CLAIM && is_unknown(team, map, marker->position))
                add_work(ltv, nearest_box(ltv, marker->position), marker->position,
                         PRICE_OF_CLAIMED, to_work);
        spread(ltv, to_work);
    }
}

void sm_prospects_free(sm_prospects *prospects)
{
    for (size_t i = 0; i < prospects->team->count; i++)
        free(prospects->to_work[i]);
}

static void advise(void *context, sm_vec aim, sm_stop *stop)
{
    const sm_prospects *prospects = context;
    const sm_teammates *team = prospects->team;
    const sm_vec point = sm_pose_apply(&team->frame, aim);
    bool is_explored = false;
    double beyond = INFINITY;
    for (size_t i = 0; i < team->count; i++) {
        const sm_ltv *ltv = team->maps[i];
        if (!sm_teammate_has_explored(ltv, point))
            continue;
        is_explored = true;
        for (size_t box = 0; box < ltv->boxes.count; box++)
            if (sm_teammate_box_holds(&ltv->boxes.items[box], point))
                beyond = sm_min(beyond, prospects->to_work[i][box] +
                                            sm_distance(point, ltv->boxes.items[box].centre));
    }
    stop->detour = is_explored ? beyond : PRICE_OF_CLAIMED * is_taken(prospects, point);
    if (is_explored)
        stop->worth = sm_min(stop->worth, WORTH_OF_A_WAY);
}

sm_adviser sm_prospects_adviser(sm_prospects *prospects)
{
    return (sm_adviser){advise, prospects};
}

bool sm_claim_follow(sm_claim *claim, const sm_decision *decision)
{
    const sm_claim before = *claim;
    claim->is_set = decision->stop_count;
    if (!claim->is_set)
        return before.is_set;
    const sm_vec goal = decision->tour->view.position;
    if (before.is_set && sm_distance(before.position, goal) < SM_CLAIM_RADIUS / 3)
        return false;
    claim->position = goal;
    return true;
}

#include "daemon/map/routes/portals.h"

#include <assert.h>

#include "common/base/lanes.h"
#include "daemon/map/field/open_space.h"
#include "daemon/map/routes/local_graph.h"

enum {
    LANDMARKS = SM_LOCAL_ROOTS,
    TRIPS = LANDMARKS * LANDMARKS
};

/* How much dearer the landmarks' trips may be through the portals, in all. */
#define TOLERANCE 0.01F
/* Where paths are straightened afterwards, a portal need only show the way. */
#define OPEN_TOLERANCE 0.1F

typedef struct {
    float from[LANDMARKS];
} landmark_costs;

typedef struct {
    SM_ARRAY(landmark_costs) nodes;
    sm_ids portals;
} survey;

/* A sphere on a border, and what it costs to reach from the landmarks on each side. */
typedef struct {
    uint32_t sphere;
    landmark_costs sides[2];
} candidate;

struct sm_portal_chooser {
    SM_ARRAY(survey) surveys; /* by segment */

    /* For one update. */
    sm_draft *draft;
    sm_id_set *dirty;
    sm_local_graph graph;
    sm_crossings crossings;
    sm_id_set neighbours, border;
    SM_ARRAY(candidate) candidates; /* in the order of `border` */
    sm_id_set wanted;               /* spheres */
};

sm_portal_chooser *sm_portal_chooser_create(void)
{
    return SM_NEW(sm_portal_chooser);
}

void sm_portal_chooser_destroy(sm_portal_chooser *chooser)
{
    SM_EACH (each, chooser->surveys) {
        SM_FREE(each->nodes);
        SM_FREE(each->portals);
    }
    SM_FREE(chooser->surveys);
    sm_local_graph_free(&chooser->graph);
    SM_FREE(chooser->crossings);
    SM_FREE(chooser->candidates);
    sm_id_set_free(&chooser->neighbours);
    sm_id_set_free(&chooser->border);
    sm_id_set_free(&chooser->wanted);
    free(chooser);
}

const sm_ids *sm_segment_portals(const sm_portal_chooser *chooser, uint32_t segment)
{
    return &chooser->surveys.items[segment].portals;
}

/* Each is the member furthest from those before it. Distance counts for less where risk is high,
 * since few paths go there. */
static void choose_landmarks(const sm_map *map, const sm_ids *members, uint32_t nodes[LANDMARKS])
{
    sm_ball balls[SM_MAX_MEMBERS];
    float weights[SM_MAX_MEMBERS];
    float scores[SM_MAX_MEMBERS];
    const size_t count = members->count;
    assert(count && count <= SM_MAX_MEMBERS);
    for (size_t node = 0; node < count; node++) {
        balls[node] = sm_map_sphere(map, members->items[node])->ball;
        weights[node] = 1 / (float)sm_cost_rate(&map->model.costs, balls[node].radius);
        scores[node] = balls[node].radius;
    }
    for (int i = 0; i < LANDMARKS; i++) {
        nodes[i] = 0;
        float best = -1;
        for (uint32_t node = 0; node < count; node++)
            if (scores[node] > best) {
                best = scores[node];
                nodes[i] = node;
            }
        const sm_ball chosen = balls[nodes[i]];
        for (size_t node = 0; node < count; node++) {
            const float x = balls[node].x - chosen.x;
            const float y = balls[node].y - chosen.y;
            const float z = balls[node].z - chosen.z;
            const float score = (x * x + y * y + z * z) * weights[node];
            scores[node] = i ? sm_min_float(scores[node], score) : score;
        }
    }
}

static void place_landmarks(sm_portal_chooser *chooser, survey *segment, const sm_ids *members)
{
    const sm_map *map = &chooser->draft->map;
    SM_RESIZE(segment->nodes, members->count);
    if (!members->count)
        return;
    sm_local_graph_reset(&chooser->graph, members);
    sm_local_graph_link(&chooser->graph, map);
    uint32_t roots[LANDMARKS];
    choose_landmarks(map, members, roots);
    sm_local_graph_search(&chooser->graph, roots, LANDMARKS);
    for (size_t node = 0; node < members->count; node++)
        for (size_t i = 0; i < LANDMARKS; i++)
            segment->nodes.items[node].from[i] = sm_local_step(&chooser->graph, node, i).cost;
}

static const landmark_costs *costs_to(const sm_portal_chooser *chooser, uint32_t id)
{
    const sm_sphere *sphere = sm_map_sphere(&chooser->draft->map, id);
    return &chooser->surveys.items[sphere->segment].nodes.items[sphere->node];
}

/* `sphere`, a member of `side`, can be reached from the other side's `source` at `cost`. */
static void offer(sm_portal_chooser *chooser, uint32_t sphere, int side, uint32_t source,
                  float cost)
{
    if (sm_id_set_add(&chooser->border, sphere)) {
        candidate fresh = {.sphere = sphere};
        fresh.sides[side] = *costs_to(chooser, sphere);
        for (int i = 0; i < LANDMARKS; i++)
            fresh.sides[!side].from[i] = INFINITY;
        SM_PUSH(chooser->candidates, fresh);
    }
    landmark_costs *across =
        &chooser->candidates.items[sm_id_set_place(&chooser->border, sphere)].sides[!side];
    const landmark_costs *at_source = costs_to(chooser, source);
    for (int i = 0; i < LANDMARKS; i++)
        across->from[i] = sm_min_float(across->from[i], at_source->from[i] + cost);
}

/* What the trips cost in all if each may also use `through`. With `improved`, writes each there. */
static inline float trips_with(const float *trips, const candidate *through, float *improved)
{
    sm_floats4 far[LANDMARKS / SM_LANES];
    sm_floats4 sums[LANDMARKS / SM_LANES] = {0};
    memcpy(far, &through->sides[1], sizeof far);
    for (size_t a = 0; a < LANDMARKS; a++)
        for (size_t half = 0; half < SM_COUNT(far); half++) {
            sm_floats4 costs;
            memcpy(&costs, trips + a * LANDMARKS + half * SM_LANES, sizeof costs);
            costs = sm_min4(costs, through->sides[0].from[a] + far[half]);
            sums[half] += costs;
            if (improved)
                memcpy(improved + a * LANDMARKS + half * SM_LANES, &costs, sizeof costs);
        }
    return sm_sum4(sums[0] + sums[1]);
}

static bool is_border_wide_open(const sm_portal_chooser *chooser)
{
    const sm_map *map = &chooser->draft->map;
    for (size_t i = 0; map->open_field && i < chooser->border.ids.count; i++) {
        const sm_cell centre = sm_cell_at(sm_map_centre(map, chooser->border.ids.items[i]));
        if (sm_is_open_site(map, centre))
            return true;
    }
    return false;
}

static void choose_among_candidates(sm_portal_chooser *chooser)
{
    float ideal[TRIPS];
    float trips[TRIPS];
    for (int i = 0; i < TRIPS; i++)
        ideal[i] = trips[i] = INFINITY;
    float ideal_sum = 0;
    SM_EACH (each, chooser->candidates)
        ideal_sum = trips_with(ideal, each, ideal);

    const float tolerance = is_border_wide_open(chooser) ? OPEN_TOLERANCE : TOLERANCE;
    for (float sum = INFINITY; sum > ideal_sum * (1 + tolerance);) {
        const candidate *best = NULL;
        SM_EACH (each, chooser->candidates) {
            const float with_each = trips_with(trips, each, NULL);
            if (with_each < sum) {
                sum = with_each;
                best = each;
            }
        }
        if (!best)
            break;
        trips_with(trips, best, trips);
        sm_id_set_add(&chooser->wanted, best->sphere);
    }
}

static void strike(sm_ids *portals, uint32_t id)
{
    size_t at = 0;
    while (portals->items[at] != id)
        at++;
    portals->items[at] = portals->items[--portals->count];
}

static void close_portal(sm_portal_chooser *chooser, uint32_t id)
{
    sm_draft *draft = chooser->draft;
    const sm_portal portal = *sm_map_portal(&draft->map, id);
    for (int side = 0; side < 2; side++) {
        strike(&chooser->surveys.items[portal.segments[side]].portals, id);
        sm_id_set_add(chooser->dirty, portal.segments[side]);
    }
    sm_table_remove(&draft->map.portals, &draft->pool, &draft->spare_portals, id, sizeof portal);
}

static void open_portal(sm_portal_chooser *chooser, uint32_t sphere, uint32_t a, uint32_t b)
{
    assert(a != b);
    sm_draft *draft = chooser->draft;
    const uint32_t id =
        sm_table_add(&draft->map.portals, &draft->pool, &draft->spare_portals, sizeof(sm_portal));
    const sm_ball ball = sm_map_sphere(&draft->map, sphere)->ball;
    *sm_draft_portal(draft, id) = (sm_portal){ball.x, ball.y, ball.z, sphere, {a, b}, {0, 0}};
    SM_PUSH(chooser->surveys.items[a].portals, id);
    SM_PUSH(chooser->surveys.items[b].portals, id);
    sm_id_set_add(chooser->dirty, b);
}

/* Makes the portals between two segments the wanted ones, sparing those that already are. */
static void install_wanted(sm_portal_chooser *chooser, uint32_t segment, uint32_t other)
{
    const sm_ids *portals = &chooser->surveys.items[segment].portals;
    sm_id_set *kept = &chooser->border;
    sm_id_set_clear(kept);
    for (size_t i = portals->count; i-- > 0;) {
        const sm_portal *portal = sm_map_portal(&chooser->draft->map, portals->items[i]);
        if (sm_portal_beyond(portal, segment) != other)
            continue;
        if (sm_id_set_has(&chooser->wanted, portal->sphere))
            sm_id_set_add(kept, portal->sphere);
        else
            close_portal(chooser, portals->items[i]);
    }
    SM_EACH (sphere, chooser->wanted.ids)
        if (!sm_id_set_has(kept, *sphere))
            open_portal(chooser, *sphere, segment, other);
}

static void choose_on_border(sm_portal_chooser *chooser, uint32_t segment, uint32_t other)
{
    sm_id_set_clear(&chooser->border);
    sm_id_set_clear(&chooser->wanted);
    chooser->candidates.count = 0;
    SM_EACH (edge, chooser->crossings)
        if (edge->far_segment == other) {
            offer(chooser, edge->near, 0, edge->far, edge->cost);
            offer(chooser, edge->far, 1, edge->near, edge->cost);
        }
    choose_among_candidates(chooser);
    install_wanted(chooser, segment, other);
}

/* Present neighbours, and former ones that still have a portal to it. */
static void find_neighbours(sm_portal_chooser *chooser, uint32_t segment, const sm_ids *members)
{
    const sm_map *map = &chooser->draft->map;
    sm_id_set_clear(&chooser->neighbours);
    sm_crossings_find(map, segment, members, &chooser->crossings);
    SM_EACH (each, chooser->crossings)
        sm_id_set_add(&chooser->neighbours, each->far_segment);
    SM_EACH (id, chooser->surveys.items[segment].portals)
        sm_id_set_add(&chooser->neighbours, sm_portal_beyond(sm_map_portal(map, *id), segment));
}

void sm_portals_update(sm_portal_chooser *chooser, sm_draft *draft, const sm_segmenter *segmenter,
                       sm_id_set *dirty)
{
    chooser->draft = draft;
    chooser->dirty = dirty;
    SM_EXTEND(chooser->surveys, draft->map.segments.end);
    SM_EACH (segment, dirty->ids)
        place_landmarks(chooser, &chooser->surveys.items[*segment],
                        sm_segment_members(segmenter, *segment));

    const size_t changed = dirty->ids.count;
    for (size_t i = 0; i < changed; i++) {
        const uint32_t segment = dirty->ids.items[i];
        find_neighbours(chooser, segment, sm_segment_members(segmenter, segment));
        SM_EACH (other, chooser->neighbours.ids)
            if (!sm_id_set_has(dirty, *other) || sm_id_set_place(dirty, *other) > i)
                choose_on_border(chooser, segment, *other);
    }
}

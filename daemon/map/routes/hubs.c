#include "daemon/map/routes/hubs.h"

#include <assert.h>

#include "common/base/heap.h"
#include "daemon/map/routes/courses.h"

/* Two sums of one way differ by less than this share, in single precision. */
#define SAME_COST 4e-6F

enum {
    /* On average. With more, comparing signs is no quicker than a search. */
    MOST_TREES_A_PORTAL = 128,
    /* A large map with more is open space, which trees cover badly. */
    MOST_CROSSINGS_A_PORTAL = 16,
    FEW_CROSSINGS = 50000,
    /* A tidying's share, in labels and crossings read. */
    WORK_AT_ONCE = 500000,
};

/* A portal's place in a hub's tree. */
typedef struct {
    float cost;
    uint16_t hub;
    uint16_t side; /* 0 or 1: the portal's segment across which the hub lies; 2 at the hub */
    uint32_t twig;
} label;

typedef struct {
    SM_ARRAY(label) labels;
    bool is_hub;
    /* In the tree that is growing. */
    float cost;
    uint32_t parent, segment;
    uint32_t size, heaviest; /* of its branch; the child with the largest, or SM_NONE */
    uint32_t twig, next_twig;
} node;

struct sm_hub_keeper {
    bool is_due;
    SM_ARRAY(node) nodes; /* by portal; none before the work has begun */
    uint32_t hub_count;
    sm_heap candidates; /* those of the largest branches first */
    uint32_t swept;     /* every portal before it is a hub */
    SM_ARRAY(sm_twig) twigs;
    sm_course_writer courses;

    /* For one tree. */
    sm_floats from_root; /* by hub */
    sm_heap queue;
    sm_ids reached, members;
    size_t work;
};

sm_hub_keeper *sm_hub_keeper_create(void)
{
    return SM_NEW(sm_hub_keeper);
}

static void forget_work(sm_hub_keeper *keeper)
{
    SM_EACH (each, keeper->nodes)
        SM_FREE(each->labels);
    SM_FREE(keeper->nodes);
    SM_FREE(keeper->candidates);
    SM_FREE(keeper->twigs);
    sm_course_writer_free(&keeper->courses);
    SM_FREE(keeper->from_root);
    SM_FREE(keeper->queue);
    SM_FREE(keeper->reached);
    SM_FREE(keeper->members);
    *keeper = (sm_hub_keeper){0};
}

void sm_hub_keeper_destroy(sm_hub_keeper *keeper)
{
    forget_work(keeper);
    free(keeper);
}

void sm_hubs_outdate(sm_hub_keeper *keeper, sm_draft *draft)
{
    sm_hubs *hubs = &draft->map.hubs;
    sm_cow_drop(&draft->pool, hubs->first_signs);
    sm_cow_drop(&draft->pool, hubs->signs);
    sm_cow_drop(&draft->pool, hubs->twigs);
    sm_cow_drop(&draft->pool, hubs->courses);
    *hubs = (sm_hubs){0};
    forget_work(keeper);
    keeper->is_due = draft->map.portals.count && draft->map.portals.end <= UINT16_MAX;
}

static bool is_served_by_earlier_hub(sm_hub_keeper *keeper, const node *here)
{
    float least = INFINITY;
    for (size_t i = 0; i < here->labels.count; i++) {
        const label *each = &here->labels.items[i];
        least = sm_min_float(least, keeper->from_root.items[each->hub] + each->cost);
    }
    keeper->work += here->labels.count;
    return least <= here->cost * (1 + SAME_COST);
}

static void reach(sm_hub_keeper *keeper, uint32_t id, float cost, uint32_t parent, uint32_t segment)
{
    node *there = &keeper->nodes.items[id];
    if (isinf(there->cost))
        SM_PUSH(keeper->reached, id);
    there->cost = cost;
    there->parent = parent;
    there->segment = segment;
    there->size = 1;
    there->heaviest = SM_NONE;
    sm_heap_push(&keeper->queue, cost, id);
}

static void branch_out(sm_hub_keeper *keeper, const sm_map *map, uint32_t id)
{
    const sm_portal *portal = sm_map_portal(map, id);
    const node *nodes = keeper->nodes.items;
    for (int side = 0; side < 2; side++) {
        if (portal->segments[side] == nodes[id].segment)
            continue;
        const sm_segment *segment = sm_map_segment(map, portal->segments[side]);
        const float *crossings = sm_crossings_from(map, portal, side);
        for (uint32_t door = 0; door < segment->door_count; door++) {
            const uint32_t next = segment->doors[door].portal;
            const float cost = nodes[id].cost + crossings[door];
            if (cost < nodes[next].cost && !nodes[next].is_hub)
                reach(keeper, next, cost, id, portal->segments[side]);
        }
        keeper->work += segment->door_count;
    }
}

/* Lists the tree's members, each after its parent. */
static void grow(sm_hub_keeper *keeper, const sm_map *map, uint32_t root)
{
    node *nodes = keeper->nodes.items;
    SM_EACH (each, nodes[root].labels)
        keeper->from_root.items[each->hub] = each->cost;
    keeper->members.count = keeper->reached.count = 0;
    reach(keeper, root, 0, SM_NONE, SM_NONE);
    while (keeper->queue.count) {
        const float cost = sm_heap_least(&keeper->queue);
        const uint32_t id = sm_heap_pop(&keeper->queue);
        if (cost > nodes[id].cost || is_served_by_earlier_hub(keeper, &nodes[id]))
            continue;
        SM_PUSH(keeper->members, id);
        branch_out(keeper, map, id);
    }
    SM_EACH (each, nodes[root].labels)
        keeper->from_root.items[each->hub] = INFINITY;
}

static void weigh_branches(sm_hub_keeper *keeper)
{
    node *nodes = keeper->nodes.items;
    for (size_t i = keeper->members.count; i-- > 1;) {
        const uint32_t id = keeper->members.items[i];
        node *parent = &nodes[nodes[id].parent];
        parent->size += nodes[id].size;
        if (parent->heaviest == SM_NONE || nodes[id].size > nodes[parent->heaviest].size)
            parent->heaviest = id;
    }
}

/* The portal that halves a branch lies on the most of its ways, and so keeps later trees small. */
static void nominate(sm_hub_keeper *keeper, uint32_t id)
{
    const node *nodes = keeper->nodes.items;
    const uint32_t size = nodes[id].size;
    while (nodes[id].heaviest != SM_NONE && 2 * nodes[nodes[id].heaviest].size > size)
        id = nodes[id].heaviest;
    sm_heap_push(&keeper->candidates, 1.0F / (float)size, id);
}

/* Each branch takes a run of twigs, and the heaviest child comes first in it. */
static void record_member(sm_hub_keeper *keeper, const sm_map *map, uint32_t id, uint32_t first)
{
    node *nodes = keeper->nodes.items;
    node *own = &nodes[id];
    sm_twig twig = {SM_NONE, 0};
    uint16_t side = 2;
    own->twig = first;
    if (own->parent != SM_NONE) {
        node *parent = &nodes[own->parent];
        own->twig = parent->heaviest == id ? parent->twig + 1 : parent->next_twig;
        parent->next_twig += parent->heaviest == id ? 0 : own->size;
        twig = (sm_twig){parent->twig,
                         sm_course_write(&keeper->courses, map, own->segment, id, own->parent)};
        side = sm_map_portal(map, id)->segments[1] == own->segment;
    }
    own->next_twig = own->twig + 1 + (own->heaviest == SM_NONE ? 0 : nodes[own->heaviest].size);
    keeper->twigs.items[own->twig] = twig;
    SM_PUSH(own->labels, (label){own->cost, (uint16_t)keeper->hub_count, side, own->twig});
}

static void make_hub(sm_hub_keeper *keeper, const sm_map *map, uint32_t root)
{
    const uint32_t first = (uint32_t)keeper->twigs.count;
    SM_RESIZE(keeper->twigs, first + keeper->members.count);
    SM_EACH (id, keeper->members) {
        record_member(keeper, map, *id, first);
        if (keeper->nodes.items[*id].parent == root)
            nominate(keeper, *id);
    }
    keeper->nodes.items[root].is_hub = true;
    keeper->hub_count++;
}

/* False once every portal is a hub. A tree from a portal that no other has nominated is grown only
 * to find its middle. */
static bool grow_next(sm_hub_keeper *keeper, const sm_map *map)
{
    node *nodes = keeper->nodes.items;
    const bool is_nominated = keeper->candidates.count;
    if (!is_nominated && keeper->swept == keeper->nodes.count)
        return false;
    const uint32_t root = is_nominated ? sm_heap_pop(&keeper->candidates) : keeper->swept;
    if (nodes[root].is_hub) {
        keeper->swept += !is_nominated;
        return true;
    }
    grow(keeper, map, root);
    weigh_branches(keeper);
    if (is_nominated)
        make_hub(keeper, map, root);
    else
        nominate(keeper, root);
    SM_EACH (id, keeper->reached)
        nodes[*id].cost = INFINITY;
    return true;
}

/* A way that turns back across the segment needs no sign: the door by which it leaves has one.
 * Returns their number. `signs` may be NULL. */
static uint32_t list_signs(const sm_hub_keeper *keeper, const sm_map *map, uint32_t id,
                           sm_sign *signs)
{
    const sm_segment *segment = sm_map_segment(map, id);
    uint32_t count = 0;
    for (uint32_t door = 0; door < segment->door_count; door++) {
        const uint32_t portal = segment->doors[door].portal;
        const int side = sm_map_portal(map, portal)->segments[1] == id;
        SM_EACH (each, keeper->nodes.items[portal].labels) {
            if (signs && each->side != side)
                signs[count] = (sm_sign){each->cost, each->hub, (uint16_t)door, each->twig};
            count += each->side != side;
        }
    }
    return count;
}

static void publish(const sm_hub_keeper *keeper, sm_draft *draft)
{
    sm_map *map = &draft->map;
    const uint32_t segments = map->segments.end;
    uint32_t *firsts = sm_cow_new(&draft->pool, (segments + 1) * sizeof *firsts);
    for (uint32_t id = 0; id < segments; id++)
        firsts[id + 1] = firsts[id] + list_signs(keeper, map, id, NULL);
    sm_sign *signs = sm_cow_new(&draft->pool, firsts[segments] * sizeof *signs);
    for (uint32_t id = 0; id < segments; id++)
        list_signs(keeper, map, id, signs + firsts[id]);
    assert(keeper->hub_count == map->portals.count);
    map->hubs = (sm_hubs){
        keeper->hub_count, firsts, signs,
        sm_cow_copy(&draft->pool, keeper->twigs.items, keeper->twigs.count * sizeof(sm_twig)),
        sm_cow_copy(&draft->pool, keeper->courses.words.items,
                    keeper->courses.words.count * sizeof(uint64_t))};
}

/* False if the segments have too many doors. */
static bool begin(sm_hub_keeper *keeper, const sm_map *map)
{
    size_t crossings = 0;
    for (uint32_t id = 0; id < map->segments.end; id++)
        crossings += (size_t)sm_square(sm_map_segment(map, id)->door_count);
    if (crossings > FEW_CROSSINGS + (size_t)MOST_CROSSINGS_A_PORTAL * map->portals.count)
        return false;
    for (uint32_t id = 0; id < map->portals.end; id++) {
        SM_PUSH(keeper->nodes,
                (node){.is_hub = !sm_portal_is_open(sm_map_portal(map, id)), .cost = INFINITY});
        SM_PUSH(keeper->from_root, INFINITY);
    }
    return true;
}

bool sm_hubs_tidy(sm_hub_keeper *keeper, sm_draft *draft)
{
    const sm_map *map = &draft->map;
    if (!keeper->is_due)
        return false;
    const size_t most_twigs = (size_t)MOST_TREES_A_PORTAL * map->portals.count;
    const bool is_worth_it = keeper->nodes.count || begin(keeper, map);
    for (keeper->work = 0; is_worth_it && keeper->twigs.count <= most_twigs;) {
        if (keeper->work > WORK_AT_ONCE)
            return true;
        if (!grow_next(keeper, map)) {
            publish(keeper, draft);
            break;
        }
    }
    forget_work(keeper);
    return true;
}

#include "daemon/team/team_graph.h"

#include <assert.h>

#include "common/base/heap.h"

static void join(sm_team_graph *graph, size_t a, size_t b)
{
    assert(graph->items && a < graph->count && b < graph->count);
    SM_PUSH(graph->items[a].neighbours, (uint32_t)b);
    SM_PUSH(graph->items[b].neighbours, (uint32_t)a);
}

static void add_map(sm_team_graph *graph, const sm_ltv *ltv, size_t mate)
{
    const size_t first = graph->count;
    SM_EACH (box, ltv->boxes)
        SM_PUSH(*graph, (sm_team_node){box, mate, .way.length = INFINITY});
    for (size_t i = 0; i < ltv->links.count; i += 2)
        join(graph, first + (size_t)(sm_ltv_find(ltv, ltv->links.items[i]) - ltv->boxes.items),
             first + (size_t)(sm_ltv_find(ltv, ltv->links.items[i + 1]) - ltv->boxes.items));
}

/* Spares most boxes the sines that an exact test takes. */
static bool holds(const sm_ltv_box *box, sm_vec point, double margin)
{
    const double away = sm_distance_squared(box->centre, point);
    return away <= sm_dot(box->size, box->size) / 2 + 2 * sm_square(margin) &&
           sm_ltv_box_holds(box, point, margin);
}

typedef struct {
    double low, high; /* in x */
    size_t node;
} extent;

static int lowest_first(const void *first, const void *second)
{
    const extent *a = first;
    const extent *b = second;
    if (a->low != b->low)
        return a->low < b->low ? -1 : 1;
    return a->node < b->node ? -1 : 1;
}

/* Boxes hold some rock, so two that only touch may lie in different passages. */
static void join_overlaps(sm_team_graph *graph)
{
    SM_ARRAY(extent) extents = {0};
    for (size_t i = 0; i < graph->count; i++) {
        const sm_ltv_box *box = graph->items[i].box;
        const double reach = sm_norm(box->size) / 2;
        SM_PUSH(extents, (extent){box->centre.x - reach, box->centre.x + reach, i});
    }
    SM_SORT(extents, lowest_first);
    for (size_t i = 0; i < extents.count; i++)
        for (size_t j = i + 1; j < extents.count && extents.items[j].low < extents.items[i].high;
             j++) {
            const sm_team_node *a = &graph->items[extents.items[i].node];
            const sm_team_node *b = &graph->items[extents.items[j].node];
            if (a->mate != b->mate &&
                (holds(a->box, b->box->centre, 0) || holds(b->box, a->box->centre, 0)))
                join(graph, extents.items[i].node, extents.items[j].node);
        }
    SM_FREE(extents);
}

sm_team_graph sm_team_graph_of(const sm_teammates *team)
{
    sm_team_graph graph = {0};
    for (size_t mate = 0; mate < team->count; mate++)
        add_map(&graph, team->maps[mate], mate);
    if (team->count > 1)
        join_overlaps(&graph);
    return graph;
}

void sm_team_graph_free(sm_team_graph *graph)
{
    SM_EACH (node, *graph)
        SM_FREE(node->neighbours);
    SM_FREE(*graph);
}

/* The very nearest may be a scrap with no links, so the nearest with links gets it too. */
void sm_team_graph_add_goal(sm_team_graph *graph, uint32_t goal, size_t mate, sm_vec place,
                            double price)
{
    double least = INFINITY;
    SM_EACH (node, *graph)
        if (node->mate == mate && node->neighbours.count)
            least = sm_min(least, sm_distance(node->box->centre, place));
    SM_EACH (node, *graph) {
        const double away = sm_distance(node->box->centre, place);
        if (node->mate == mate && away <= least && away + price < node->way.length)
            node->way = (sm_team_way){away + price, goal};
    }
}

void sm_team_graph_spread(sm_team_graph *graph)
{
    sm_heap queue = {0};
    for (uint32_t i = 0; i < graph->count; i++)
        if (isfinite(graph->items[i].way.length))
            sm_heap_push(&queue, (float)graph->items[i].way.length, i);
    while (queue.count) {
        const sm_team_node *node = &graph->items[sm_heap_pop(&queue)];
        SM_EACH (number, node->neighbours) {
            sm_team_node *next = &graph->items[*number];
            const double length =
                node->way.length + sm_distance(node->box->centre, next->box->centre);
            if (length >= next->way.length)
                continue;
            next->way = (sm_team_way){length, node->way.goal};
            sm_heap_push(&queue, (float)length, *number);
        }
    }
    SM_FREE(queue);
}

bool sm_team_graph_holds(const sm_team_graph *graph, sm_vec point, double margin)
{
    SM_EACH (node, *graph)
        if (holds(node->box, point, margin))
            return true;
    return false;
}

/* Straight to the next box's centre if that is shorter: a box's own may lie behind the point. */
sm_team_way sm_team_graph_way_from(const sm_team_graph *graph, sm_vec point, double margin)
{
    sm_team_way best = {.length = INFINITY};
    SM_EACH (node, *graph) {
        if (!holds(node->box, point, margin))
            continue;
        for (size_t i = 0; i <= node->neighbours.count; i++) {
            const sm_team_node *by = i ? &graph->items[node->neighbours.items[i - 1]] : node;
            const double length = by->way.length + sm_distance(point, by->box->centre);
            if (length < best.length)
                best = (sm_team_way){length, by->way.goal};
        }
    }
    return best;
}

#include "daemon/plan/gaps/gaps.h"

#include <assert.h>

#include "daemon/plan/gaps/floods.h"
#include "daemon/plan/gaps/thread.h"

/* A share of an array. */
typedef struct {
    uint32_t first, count;
} range;

typedef struct {
    bool is_known;
    range bridges;
} route;

struct sm_gaps {
    sm_parts *parts;
    sm_floods *floods;
    sm_probe probe;
    sm_vec start;
    SM_ARRAY(route) routes;  /* by part: from the start to a cluster */
    SM_ARRAY(range) bridges; /* shares of `points` */
    sm_polyline points;

    /* The way to the goal last joined: to a cluster, and from there. */
    range ways[2];

    sm_landings landings;
    sm_chain chains[2];
    sm_threader *threader;
    sm_polyline line;
    sm_end scratch;
};

static void land_by_links(sm_gaps *gaps, const sm_end *end)
{
    SM_EACH (link, end->links)
        SM_PUSH(gaps->landings, (sm_landing){.face = SM_FACES,
                                             link->sphere,
                                             sm_parts_cluster(gaps->parts, link->sphere)});
}

static void land_on_lattice(sm_gaps *gaps, const sm_end *end)
{
    const sm_probe *probe = &gaps->probe;
    /* From a passable voxel the lattice leads nowhere that it does not from the voxel's sphere. */
    if (sm_asks_no_more_than_map(probe) && sm_end_is_covered(end, probe->map))
        return;
    sm_parts_land(gaps->parts, sm_end_point(end)->at, &gaps->landings);
}

void sm_gaps_restart(sm_gaps *gaps, const sm_end *start)
{
    gaps->start = sm_end_point(start)->at;
    gaps->routes.count = gaps->bridges.count = gaps->points.count = gaps->landings.count = 0;
    gaps->ways[0] = gaps->ways[1] = (range){0, 0};
    land_by_links(gaps, start);
    land_on_lattice(gaps, start);
    if (gaps->floods)
        sm_floods_destroy(gaps->floods);
    gaps->floods = sm_floods_create(gaps->parts, gaps->start, &gaps->landings);
}

sm_gaps *sm_gaps_create(const sm_probe *probe, sm_lattice_rules rules, const sm_end *start)
{
    assert(rules.r_min <= probe->costs.r_min);
    sm_gaps *gaps = SM_NEW(sm_gaps);
    rules.shuns_assumed = probe->shuns_assumed;
    gaps->parts = sm_parts_create(probe->map, rules, probe->costs.r_min);
    gaps->probe = *probe;
    sm_gaps_restart(gaps, start);
    return gaps;
}

void sm_gaps_destroy(sm_gaps *gaps)
{
    if (!gaps)
        return;
    sm_floods_destroy(gaps->floods);
    sm_parts_destroy(gaps->parts);
    SM_FREE(gaps->routes);
    SM_FREE(gaps->bridges);
    SM_FREE(gaps->points);
    SM_FREE(gaps->landings);
    SM_FREE(gaps->chains[0].links);
    SM_FREE(gaps->chains[1].links);
    sm_threader_destroy(gaps->threader);
    SM_FREE(gaps->line);
    sm_end_free(&gaps->scratch);
    free(gaps);
}

size_t sm_gaps_bytes(const sm_gaps *gaps)
{
    return gaps ? sm_parts_bytes(gaps->parts) + sm_floods_bytes(gaps->floods) +
                      SM_BYTES(gaps->routes) + SM_BYTES(gaps->points)
                : 0;
}

size_t sm_gaps_blocks_searched(const sm_gaps *gaps)
{
    return gaps->parts->landings.count;
}

/* Through the regions `first` to `last` of a chain, from the part or end before to the one after.
 */
static void thread_regions(sm_gaps *gaps, const sm_chain *chain, size_t first, size_t last,
                           sm_vec goal)
{
    const sm_map *map = gaps->parts->map;
    const sm_chain_link *links = chain->links.items;
    const sm_landing entrance = first ? links[first - 1].exit : chain->entrance;
    sm_cell here = sm_landing_point(&entrance);
    gaps->threader = gaps->threader ? gaps->threader : sm_threader_create();
    gaps->line.count = 0;
    SM_PUSH(gaps->line, first ? sm_map_centre(map, entrance.sphere) : gaps->start);
    SM_PUSH(gaps->line, sm_lattice_position(sm_region_place(gaps->parts, links[first].part), here));
    for (size_t i = first; i <= last; i++) {
        const sm_landing *exit = &links[i].exit;
        const sm_lattice *lattice =
            sm_parts_lattice(gaps->parts, sm_region_place(gaps->parts, links[i].part));
        here = sm_thread_block(gaps->threader, &gaps->probe, lattice, here, sm_landing_point(exit),
                               exit->face, &gaps->line);
        if (i < last)
            here = sm_lattice_beyond(here, exit->face);
    }
    SM_PUSH(gaps->line,
            last + 1 < chain->links.count ? sm_map_centre(map, links[last].exit.sphere) : goal);
}

static bool is_linked_to(sm_gaps *gaps, sm_vec at, uint32_t cluster)
{
    double clearance = 0;
    if (sm_end_place(&gaps->scratch, &gaps->probe, at, &clearance) != SM_END_FREE)
        return false;
    sm_end_link(&gaps->scratch, &gaps->probe);
    SM_EACH (link, gaps->scratch.links)
        if (sm_parts_known_cluster(gaps->parts, link->sphere) == cluster)
            return true;
    return false;
}

/* The line runs between any two spheres of the clusters, and only its middle is needed. Either
 * cluster is SM_NONE where the line begins or ends with the query. */
static void keep_middle(sm_gaps *gaps, uint32_t before, uint32_t after)
{
    const sm_vec *points = gaps->line.items;
    const size_t end = gaps->line.count - 1;
    size_t first = before == SM_NONE ? 0 : end;
    while (first > 0 && !is_linked_to(gaps, points[first], before))
        first--;
    size_t last = after == SM_NONE ? end : first;
    while (last < end && !is_linked_to(gaps, points[last], after))
        last++;
    SM_PUSH(gaps->bridges, (range){(uint32_t)gaps->points.count, (uint32_t)(last - first + 1)});
    for (size_t i = first; i <= last; i++)
        SM_PUSH(gaps->points, points[i]);
}

static range build_bridges(sm_gaps *gaps, const sm_chain *chain, sm_vec goal)
{
    const sm_chain_link *links = chain->links.items;
    const size_t count = chain->links.count;
    const uint32_t built = (uint32_t)gaps->bridges.count;
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        while (end < count && sm_is_region(gaps->parts, links[end].part))
            end++;
        if (end == first)
            continue;
        thread_regions(gaps, chain, first, end - 1, goal);
        keep_middle(gaps, first ? links[first - 1].part : SM_NONE,
                    end < count ? links[end].part : SM_NONE);
    }
    return (range){built, (uint32_t)gaps->bridges.count - built};
}

static bool join_cluster(sm_gaps *gaps, uint32_t cluster, const sm_interrupt *interrupt)
{
    SM_EXTEND(gaps->routes, (size_t)cluster + 1);
    route *known = &gaps->routes.items[cluster];
    if (!known->is_known) {
        if (!sm_floods_trace(gaps->floods, (sm_landing){.part = cluster}, interrupt, gaps->chains))
            return false;
        *known = (route){true, build_bridges(gaps, gaps->chains, gaps->start)};
    }
    gaps->ways[0] = known->bridges;
    return true;
}

static bool join_region(sm_gaps *gaps, sm_landing landing, sm_vec goal,
                        const sm_interrupt *interrupt)
{
    sm_chain *chain = &gaps->chains[1];
    if (!sm_floods_trace(gaps->floods, landing, interrupt, chain) ||
        !(chain->is_from_start || join_cluster(gaps, chain->links.items[0].part, interrupt)))
        return false;
    gaps->ways[1] = build_bridges(gaps, chain, goal);
    return true;
}

bool sm_gaps_join(sm_gaps *gaps, const sm_end *goal, const sm_interrupt *interrupt)
{
    /* The last goal's own bridge is the newest, and is of no more use. */
    if (gaps->ways[1].count) {
        gaps->bridges.count = gaps->ways[1].first;
        gaps->points.count = gaps->bridges.items[gaps->bridges.count].first;
    }
    gaps->ways[0] = gaps->ways[1] = (range){0, 0};
    gaps->landings.count = 0;
    land_by_links(gaps, goal);
    SM_EACH (landing, gaps->landings)
        if (join_cluster(gaps, landing->part, interrupt))
            return true;
    gaps->landings.count = 0;
    land_on_lattice(gaps, goal);
    SM_EACH (landing, gaps->landings)
        if (join_region(gaps, *landing, sm_end_point(goal)->at, interrupt))
            return true;
    return false;
}

size_t sm_gaps_bridge_count(const sm_gaps *gaps)
{
    return (size_t)gaps->ways[0].count + gaps->ways[1].count;
}

sm_bridge sm_gaps_bridge(const sm_gaps *gaps, size_t number)
{
    assert(number < sm_gaps_bridge_count(gaps));
    const range *ways = gaps->ways;
    const range bridge =
        gaps->bridges.items[number < ways[0].count ? ways[0].first + number
                                                   : ways[1].first + number - ways[0].count];
    return (sm_bridge){gaps->points.items + bridge.first, bridge.count};
}

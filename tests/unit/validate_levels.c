/* The components against a flood of the edges, and the districts and hubs against relaxing every
 * crossing until nothing changes. */
#include "daemon/map/routes/courses.h"
#include "daemon/map/routes/districts.h"
#include "daemon/map/routes/hubs.h"
#include "daemon/map/spheres/spheres.h"
#include "tests/unit/support.h"

static void validate_components(const sm_map *map)
{
    sm_id_set reached = {0};
    sm_id_set labels = {0};
    for (uint32_t first = 0; first < map->spheres.end; first++) {
        size_t next = reached.ids.count;
        if (!sm_sphere_is_alive(sm_map_sphere(map, first)) || !sm_id_set_add(&reached, first))
            continue;
        const uint32_t label = sm_map_component(map, sm_map_sphere(map, first)->segment);
        assert_true(label < map->component_count && sm_id_set_add(&labels, label));
        for (; next < reached.ids.count; next++) {
            const sm_sphere *sphere = sm_map_sphere(map, reached.ids.items[next]);
            assert_int_equal(sm_map_component(map, sphere->segment), label);
            SM_EACH_EDGE (edge, sphere)
                sm_id_set_add(&reached, edge->to);
        }
    }
    assert_int_equal(labels.ids.count, map->component_count);
    sm_id_set_free(&reached);
    sm_id_set_free(&labels);
}

static bool relax(const sm_segment *segment, double *costs)
{
    const uint32_t doors = segment->door_count;
    bool has_changed = false;
    for (uint32_t pair = 0; pair < doors * doors; pair++) {
        const double cost = costs[segment->doors[pair / doors].portal] + segment->crossings[pair];
        double *known = &costs[segment->doors[pair % doors].portal];
        has_changed |= cost < *known - 1e-3;
        *known = fmin(*known, cost);
    }
    return has_changed;
}

static void costs_within(const sm_map *map, uint32_t district, uint32_t from, double *costs)
{
    for (uint32_t id = 0; id < map->portals.end; id++)
        costs[id] = id == from ? 0 : INFINITY;
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t id = 0; id < map->segments.end; id++)
            if (sm_map_segment(map, id)->district == district)
                has_changed |= relax(sm_map_segment(map, id), costs);
    }
}

static double cost_of_hop(const sm_map *map, uint32_t from, sm_hop hop)
{
    const sm_portal *ends[2] = {sm_map_portal(map, from), sm_map_portal(map, hop.portal)};
    const int sides[2] = {ends[0]->segments[1] == hop.segment, ends[1]->segments[1] == hop.segment};
    assert_true(ends[0]->segments[sides[0]] == hop.segment &&
                ends[1]->segments[sides[1]] == hop.segment);
    return sm_crossings_from(map, ends[0], sides[0])[ends[1]->doors[sides[1]]];
}

static void validate_table(const sm_map *map, uint32_t id, double *costs)
{
    const sm_district *table = sm_map_district(map, id);
    const uint32_t count = table->gate_count;
    uint32_t gates = 0;
    for (uint32_t portal = 0; portal < map->portals.end; portal++) {
        const uint32_t *sides = sm_map_portal(map, portal)->segments;
        gates += (sm_map_segment(map, sides[0])->district == id) !=
                 (sm_map_segment(map, sides[1])->district == id);
    }
    assert_int_equal(count, gates);
    for (uint32_t pair = 0; pair < count * count; pair++) {
        uint32_t at = table->gates[pair / count].portal;
        const uint32_t to = table->gates[pair % count].portal;
        if (pair % count == 0)
            costs_within(map, id, at, costs);
        assert_true(isinf(costs[to]) == isinf((double)table->crossings[pair]));
        if (isinf(costs[to]))
            continue;
        double walked = 0;
        for (uint32_t hop = table->ways[pair]; hop < table->ways[pair + 1]; hop++) {
            walked += cost_of_hop(map, at, table->hops[hop]);
            at = table->hops[hop].portal;
        }
        assert_int_equal(at, to);
        assert_near(table->crossings[pair], costs[to], 0.02);
        assert_near(walked, costs[to], 0.02);
    }
}

/* Each leads by unbroken courses to its hub, at the cost that it names. */
static void validate_signs(const sm_map *map, uint32_t segment)
{
    const sm_hubs *hubs = &map->hubs;
    for (uint32_t i = hubs->first_signs[segment]; i < hubs->first_signs[segment + 1]; i++) {
        const sm_sign sign = hubs->signs[i];
        uint32_t at = sm_map_segment(map, segment)->doors[sign.door].portal;
        double walked = 0;
        for (sm_twig twig = hubs->twigs[sign.twig]; twig.parent != SM_NONE;
             twig = hubs->twigs[twig.parent]) {
            const sm_course *course = sm_course_named(hubs->courses, twig.course);
            const unsigned first = twig.course % 2;
            assert_int_equal(course->portals[first], at);
            const float *point = course->points[first ? course->count - 1 : 0];
            assert_near(sm_distance((sm_vec){point[0], point[1], point[2]},
                                    sm_map_centre(map, sm_map_portal(map, at)->sphere)),
                        0, 1e-4);
            walked += cost_of_hop(map, at, (sm_hop){course->portals[!first], course->segment});
            at = course->portals[!first];
        }
        assert_near(walked, sign.cost, 0.02 + 1e-5 * walked);
    }
}

void validate_upper_levels(const sm_map *map)
{
    double *costs = sm_alloc(map->portals.end + 1, sizeof *costs);
    validate_components(map);
    for (uint32_t id = 0; id < map->districts.end; id++)
        if (sm_map_district(map, id)->gate_count)
            validate_table(map, id, costs);
    for (uint32_t id = 0; map->hubs.count && id < map->segments.end; id++)
        validate_signs(map, id);
    free(costs);
}

#include "daemon/map/spheres/edge_price.h"
#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/spheres/spheres.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/line.h"
#include "daemon/map/voxels/occupancy.h"
#include "tests/unit/support.h"

static void validate_occupancy(const sm_map *map, const world *place)
{
    uint64_t counts[3] = {0};
    SM_EACH_IN_BOX (voxel, place->bounds) {
        const sm_voxel_state state = sm_voxels_get(&place->voxels, voxel);
        assert_int_equal(sm_occupancy_at(map, voxel), state);
        counts[state]++;
    }
    assert_int_equal(map->free_voxels, counts[SM_FREE]);
    assert_int_equal(map->occupied_voxels, counts[SM_OCCUPIED]);
}

static void validate_cover(const sm_map *map, const world *place)
{
    const sm_costs *costs = &map->model.costs;
    sm_found_spheres near = {0};
    SM_EACH_IN_BOX (voxel, place->bounds) {
        if (sm_field_clearance(sm_field_value_at(map, voxel)) < costs->r_min + 1)
            continue;
        const sm_vec centre = sm_cell_centre(voxel);
        bool covered = false;
        sm_sphere_index_find(map, centre, centre, 0, &near);
        SM_EACH (sphere, near)
            covered |= !sm_is_track_sphere(map, sphere->id) &&
                       sm_distance(centre, sm_ball_centre(&sphere->ball)) <=
                           sm_leeway(costs, sphere->ball.radius) - sqrt(3) / 2;
        assert_true(covered);
    }
    SM_FREE(near);
}

static const sm_edge *edge_between(const sm_map *map, uint32_t from, uint32_t to)
{
    SM_EACH_EDGE (edge, sm_map_sphere(map, from))
        if (edge->to == to)
            return edge;
    return NULL;
}

static void validate_edges(const sm_map *map, const world *place, uint32_t id)
{
    const sm_costs *costs = &map->model.costs;
    const sm_sphere *sphere = sm_map_sphere(map, id);
    const sm_vec centre = sm_ball_centre(&sphere->ball);
    SM_EACH_EDGE (edge, sphere) {
        const sm_edge *back = edge_between(map, edge->to, id);
        assert_true(back && back->cost == edge->cost && back->clearance == edge->clearance);
        assert_at_most(costs->r_min, edge->clearance + 1e-5);
        assert_int_equal(
            edge->rests_on_assumed,
            sm_assumed_touches(map, centre, sm_map_centre(map, edge->to), costs->r_min));
        if (edge->to > id) {
            /* An edge that an update left alone is as good as new. */
            sm_probe probe = sm_probe_on(map, *costs);
            sm_edge fresh = {0};
            assert_true(sm_edge_price(&probe, &sphere->ball, &sm_map_sphere(map, edge->to)->ball,
                                      true, &fresh));
            assert_near((double)edge->cost, fresh.cost, 0.02 * fresh.cost + 0.01);
        }
        for (int k = 1; k < 6 && edge->to > id; k++) {
            const sm_vec at = sm_lerp(centre, sm_map_centre(map, edge->to), k / 6.0);
            assert_at_most(edge->clearance, true_clearance(place, at, edge->clearance) + 1e-9);
        }
    }
    for (uint32_t other = 0; other < id; other++) {
        const sm_ball *ball = &sm_map_sphere(map, other)->ball;
        const double range = sm_leeway(costs, sphere->ball.radius) + sm_leeway(costs, ball->radius);
        const uint32_t stops[2] = {sphere->stop, sm_map_sphere(map, other)->stop};
        const bool is_due =
            stops[0] && stops[1]
                ? abs((int)(stops[0] - stops[1])) == 1 &&
                      sm_line_clearance(map, SM_SOLID, centre, sm_ball_centre(ball),
                                        costs->r_min) == costs->r_min
                : ball->radius > 0 && sm_distance(centre, sm_ball_centre(ball)) < range - 1e-4;
        if (is_due)
            assert_non_null(edge_between(map, id, other));
    }
}

static bool has_portal_to(const sm_map *map, uint32_t from, uint32_t to)
{
    const sm_segment *segment = sm_map_segment(map, from);
    for (uint32_t door = 0; door < segment->door_count; door++)
        if (sm_portal_beyond(sm_map_portal(map, segment->doors[door].portal), from) == to)
            return true;
    return false;
}

static void validate_spheres(const sm_map *map, const world *place)
{
    size_t alive = 0;
    size_t edge_ends = 0;
    size_t on_track = 0;
    for (uint32_t id = 0; id < map->spheres.end; id++) {
        const sm_sphere *sphere = sm_map_sphere(map, id);
        if (!sm_sphere_is_alive(sphere))
            continue;
        alive++;
        on_track += sphere->stop != 0;
        assert_at_most(map->model.costs.r_min, sphere->ball.radius + 1e-5);
        edge_ends += sphere->edge_count;
        const double truth =
            true_clearance(place, sm_ball_centre(&sphere->ball), map->model.horizon);
        assert_at_most(sphere->ball.radius, truth + 1e-12);
        assert_near(sphere->ball.radius, truth, 1e-5);
        validate_edges(map, place, id);
        const sm_segment *segment = sm_map_segment(map, sphere->segment);
        assert_true(sphere->node < segment->member_count);
        assert_int_equal(segment->spheres[sphere->node], id);
        SM_EACH_EDGE (edge, sphere) {
            const uint32_t other = sm_map_sphere(map, edge->to)->segment;
            assert_true(other == sphere->segment || has_portal_to(map, sphere->segment, other));
        }
    }
    assert_int_equal(alive, map->spheres.count);
    assert_int_equal(on_track, map->track_spheres);
    assert_int_equal(edge_ends, map->edge_ends);
}

/* Each step is a real edge, and no edge between members offers a cheaper one. */
static void validate_door(const sm_map *map, uint32_t id, uint32_t door)
{
    const sm_segment *segment = sm_map_segment(map, id);
    const sm_portal *portal = sm_map_portal(map, segment->doors[door].portal);
    const sm_step *steps = segment->steps + (size_t)door * segment->node_count;
    assert_true(portal->segments[0] == id || portal->segments[1] == id);
    assert_int_equal(portal->doors[portal->segments[1] == id], door);
    assert_int_equal(segment->spheres[segment->doors[door].node], portal->sphere);
    for (uint32_t node = 0; node < segment->node_count; node++) {
        const sm_step step = steps[node];
        if (node == segment->doors[door].node)
            continue;
        const sm_edge *used =
            edge_between(map, segment->spheres[node], segment->spheres[step.next]);
        assert_true(used && step.cost == steps[step.next].cost + used->cost &&
                    step.clearance * SM_STEP_CLEARANCE_UNIT <= used->clearance);
        SM_EACH_EDGE (edge, sm_map_sphere(map, segment->spheres[node])) {
            const sm_sphere *other = sm_map_sphere(map, edge->to);
            if (other->segment == id)
                assert_at_most(step.cost, steps[other->node].cost + edge->cost);
        }
    }
    for (uint32_t from = 0; from < segment->door_count; from++)
        assert_true(segment->crossings[from * segment->door_count + door] ==
                    steps[segment->doors[from].node].cost);
}

static void validate_segment(const sm_map *map, uint32_t id)
{
    const sm_segment *segment = sm_map_segment(map, id);
    sm_id_set reached = {0};
    sm_id_set_add(&reached, segment->spheres[0]);
    for (size_t next = 0; next < reached.ids.count; next++)
        SM_EACH_EDGE (edge, sm_map_sphere(map, reached.ids.items[next]))
            if (sm_map_sphere(map, edge->to)->segment == id)
                sm_id_set_add(&reached, edge->to);
    assert_int_equal(reached.ids.count, segment->member_count);
    sm_id_set_free(&reached);
    for (uint32_t node = 0; node < segment->node_count; node++) {
        const sm_sphere *sphere = sm_map_sphere(map, segment->spheres[node]);
        assert_memory_equal(&segment->balls[node], &sphere->ball, sizeof(sm_ball));
        if (node < segment->member_count)
            assert_at_most(
                sm_distance(sm_ball_centre(&sphere->ball), sm_ball_centre(segment->balls)),
                2 * map->model.merge_radius);
    }
    for (uint32_t door = 0; door < segment->door_count; door++)
        validate_door(map, id, door);
}

void validate_map(const sm_map *map, const world *place)
{
    validate_occupancy(map, place);
    validate_cover(map, place);
    validate_spheres(map, place);
    validate_upper_levels(map);
    size_t segments = 0;
    size_t doors = 0;
    for (uint32_t id = 0; id < map->segments.end; id++)
        if (sm_map_segment(map, id)->name) {
            validate_segment(map, id);
            segments++;
            doors += sm_map_segment(map, id)->door_count;
        }
    assert_int_equal(segments, map->segments.count);
    assert_int_equal(doors, 2 * map->portals.count);
}

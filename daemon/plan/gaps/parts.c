#include "daemon/plan/gaps/parts.h"

#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/line.h"
#include "daemon/plan/search.h"

enum {
    CELL_CORNERS = 8
};

sm_parts *sm_parts_create(const sm_map *map, sm_lattice_rules rules, double edge_r_min)
{
    sm_parts *parts = SM_NEW(sm_parts);
    parts->map = map;
    parts->rules = rules;
    parts->edge_r_min = edge_r_min;
    parts->builder = sm_lattice_builder_create(map, rules);
    return parts;
}

void sm_parts_destroy(sm_parts *parts)
{
    SM_FREE(parts->parts);
    sm_id_set_free(&parts->members);
    SM_FREE(parts->clusters);
    sm_cell_set_free(&parts->places);
    SM_EACH (landings, parts->landings)
        SM_FREE(*landings);
    SM_FREE(parts->landings);
    sm_lattice_builder_destroy(parts->builder);
    SM_FREE(parts->gates);
    SM_FREE(parts->fresh);
    SM_FREE(parts->found);
    free(parts);
}

size_t sm_parts_bytes(const sm_parts *parts)
{
    size_t bytes = sizeof *parts + SM_BYTES(parts->parts) + SM_BYTES(parts->members.ids) +
                   SM_BYTES(parts->members.places) + SM_BYTES(parts->clusters) +
                   SM_BYTES(parts->places.cells) + SM_BYTES(parts->landings);
    SM_EACH (landings, parts->landings)
        bytes += SM_BYTES(*landings);
    return bytes;
}

const sm_lattice *sm_parts_lattice(sm_parts *parts, sm_cell place)
{
    if (!parts->has_lattice || !sm_cell_equal(parts->lattice.place, place))
        sm_lattice_build(parts->builder, place, &parts->lattice);
    parts->has_lattice = true;
    return &parts->lattice;
}

uint32_t sm_parts_known_cluster(const sm_parts *parts, uint32_t sphere)
{
    return sm_id_set_has(&parts->members, sphere)
               ? parts->clusters.items[sm_id_set_place(&parts->members, sphere)]
               : SM_NONE;
}

uint32_t sm_parts_cluster(sm_parts *parts, uint32_t sphere)
{
    const sm_map *map = parts->map;
    const sm_ids *members = &parts->members.ids;
    const uint32_t first = (uint32_t)members->count;
    if (!sm_id_set_add(&parts->members, sphere))
        return sm_parts_known_cluster(parts, sphere);
    const uint32_t cluster = (uint32_t)parts->parts.count;
    for (size_t next = first; next < members->count; next++) {
        const uint32_t from = members->items[next];
        SM_PUSH(parts->clusters, cluster);
        SM_EACH_EDGE (edge, sm_map_sphere(map, from))
            if (!sm_id_set_has(&parts->members, edge->to) &&
                sm_edge_is_wide_enough(map, edge, parts->edge_r_min) &&
                !(parts->rules.shuns_assumed &&
                  sm_edge_rests_on_assumed(map, from, edge, parts->edge_r_min)))
                sm_id_set_add(&parts->members, edge->to);
    }
    SM_PUSH(parts->parts, (sm_part){SM_NONE, first, (uint32_t)members->count - first});
    return cluster;
}

static sm_landing landing_at(sm_cell point, int face, uint32_t sphere)
{
    return (sm_landing){(uint8_t)point.x, (uint8_t)point.y, (uint8_t)point.z,
                        (uint8_t)face,    sphere,           SM_NONE};
}

static bool is_clear(const sm_parts *parts, sm_vec from, sm_vec to)
{
    const double r_min = parts->rules.r_min;
    return sm_line_clearance(parts->map, SM_SOLID, from, to, r_min) >= r_min - SM_ROUNDING &&
           !(parts->rules.shuns_assumed && sm_assumed_touches(parts->map, from, to, r_min));
}

/* Up to `most` corners of the lattice's cell round a point of its block. */
static int find_corners(const sm_parts *parts, sm_vec at, int most, sm_cell *corners)
{
    const sm_lattice *lattice = &parts->lattice;
    const sm_vec local =
        sm_scale(sm_sub(at, sm_lattice_position(lattice->place, (sm_cell){0, 0, 0})), 2);
    const sm_box cell = {sm_cell_at(local),
                         {(int)ceil(local.x), (int)ceil(local.y), (int)ceil(local.z)}};
    int count = 0;
    SM_EACH_IN_BOX (corner, cell) {
        const sm_vec to = sm_lattice_position(lattice->place, corner);
        if (count < most && sm_lattice_has(&lattice->open, corner) &&
            (sm_cell_equal(cell.low, cell.high) || is_clear(parts, at, to)))
            corners[count++] = corner;
    }
    return count;
}

static void find_landings(sm_parts *parts, const sm_lattice *lattice)
{
    parts->fresh.count = 0;
    for (int face = 0; face < SM_FACES; face++) {
        parts->gates.count = 0;
        sm_lattice_find_gates(lattice, face, &parts->gates);
        SM_EACH (gate, parts->gates)
            SM_PUSH(parts->fresh, landing_at(*gate, face, SM_NONE));
    }
    sm_sphere_index_find_at_box(parts->map, sm_block_box(lattice->place), 0, &parts->found);
    SM_EACH (near, parts->found) {
        const sm_vec centre = sm_ball_centre(&near->ball);
        sm_cell corner;
        if (sm_cell_equal(sm_block_of(sm_cell_at(centre)), lattice->place) &&
            find_corners(parts, centre, 1, &corner))
            SM_PUSH(parts->fresh, landing_at(corner, SM_FACES, near->id));
    }
}

static uint32_t add_region(sm_parts *parts, uint32_t block)
{
    SM_PUSH(parts->parts, (sm_part){.block = block});
    return (uint32_t)parts->parts.count - 1;
}

uint32_t sm_parts_block(sm_parts *parts, sm_cell place)
{
    const uint32_t block = sm_cell_set_add(&parts->places, place);
    if (block < parts->landings.count && parts->landings.items[block].items)
        return block;
    parts->blocks_built++;
    const sm_lattice *lattice = sm_parts_lattice(parts, place);
    find_landings(parts, lattice);
    parts->left = lattice->open;
    SM_EACH (seed, parts->fresh) {
        if (seed->part != SM_NONE)
            continue;
        const uint32_t region = add_region(parts, block);
        sm_lattice_flood(lattice, sm_landing_point(seed), &parts->left);
        SM_EACH (landing, parts->fresh)
            if (landing->part == SM_NONE &&
                !sm_lattice_has(&parts->left, sm_landing_point(landing)))
                landing->part = region;
    }
    const size_t count = parts->fresh.count;
    SM_EXTEND(parts->landings, (size_t)block + 1);
    parts->landings.items[block] =
        (sm_landings){sm_copy(parts->fresh.items, count, sizeof(sm_landing)), count, count};
    return block;
}

uint32_t sm_parts_beyond(const sm_parts *parts, const sm_landing *gate, uint32_t block)
{
    const sm_cell point = sm_lattice_beyond(sm_landing_point(gate), gate->face);
    SM_EACH (far, parts->landings.items[block])
        if (far->face == (gate->face ^ 1) && sm_cell_equal(sm_landing_point(far), point))
            return far->part;
    return SM_NONE;
}

void sm_parts_forget(sm_parts *parts, sm_cell place)
{
    const uint32_t block = sm_cell_set_find(&parts->places, place);
    if (block != SM_NONE)
        SM_FREE(parts->landings.items[block]);
    parts->has_lattice = false;
}

static uint32_t region_at(sm_parts *parts, uint32_t block, sm_cell point)
{
    sm_landings *landings = &parts->landings.items[block];
    parts->left = parts->lattice.open;
    sm_lattice_flood(&parts->lattice, point, &parts->left);
    SM_EACH (landing, *landings)
        if (!sm_lattice_has(&parts->left, sm_landing_point(landing)))
            return landing->part;
    /* A pocket within the block, which may yet hold the other end. */
    SM_PUSH(*landings, landing_at(point, SM_FACES, SM_NONE));
    return SM_LAST(*landings).part = add_region(parts, block);
}

void sm_parts_land(sm_parts *parts, sm_vec at, sm_landings *landings)
{
    const sm_cell place = sm_block_of(sm_cell_at(at));
    const uint32_t block = sm_parts_block(parts, place);
    sm_parts_lattice(parts, place);
    sm_cell corners[CELL_CORNERS];
    const int count = find_corners(parts, at, CELL_CORNERS, corners);
    for (int i = 0; i < count; i++) {
        if (i && !sm_lattice_has(&parts->left, corners[i]))
            continue;
        SM_PUSH(*landings, landing_at(corners[i], SM_FACES, SM_NONE));
        SM_LAST(*landings).part = region_at(parts, block, corners[i]);
    }
}

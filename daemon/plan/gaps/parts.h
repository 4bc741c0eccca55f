/* The space in which a robot fits, as a graph of parts, which are found as they are asked for. A
 * part is either a *cluster*, all the spheres that edges join to each other, or a *region*, the
 * points of one block's lattice that steps join. A region keeps only the few points at which it
 * meets other parts, so a block takes some hundreds of bytes. */
#pragma once

#include "daemon/map/spheres/sphere_index.h"
#include "daemon/plan/gaps/lattice.h"

/* A point of a region: on a face, at a sphere, or beside the end of a query. */
typedef struct {
    uint8_t x, y, z;
    uint8_t face;    /* SM_FACES if it is no gate */
    uint32_t sphere; /* or SM_NONE */
    uint32_t part;
} sm_landing;

typedef SM_ARRAY(sm_landing) sm_landings;

typedef struct {
    uint32_t block;        /* a region's; SM_NONE for a cluster */
    uint32_t first, count; /* a cluster's share of `members` */
} sm_part;

typedef struct {
    const sm_map *map;
    sm_lattice_rules rules;
    double edge_r_min;
    SM_ARRAY(sm_part) parts;
    sm_id_set members;
    sm_ids clusters; /* in the order of `members` */
    sm_cell_set places;
    SM_ARRAY(sm_landings) landings; /* in the order of `places` */

    size_t blocks_built; /* the work done so far */

    sm_lattice_builder *builder;
    bool has_lattice;
    sm_lattice lattice; /* the last that was built */
    sm_lattice_bits left;
    sm_lattice_points gates;
    sm_landings fresh;
    sm_found_spheres found;
} sm_parts;

sm_parts *sm_parts_create(const sm_map *map, sm_lattice_rules rules, double edge_r_min);
void sm_parts_destroy(sm_parts *parts);
size_t sm_parts_bytes(const sm_parts *parts);

static inline sm_cell sm_landing_point(const sm_landing *landing)
{
    return (sm_cell){landing->x, landing->y, landing->z};
}

/* The same gate, as the region beyond it has it. */
static inline sm_landing sm_landing_beyond(const sm_landing *gate, uint32_t region)
{
    const sm_cell point = sm_lattice_beyond(sm_landing_point(gate), gate->face);
    return (sm_landing){(uint8_t)point.x, (uint8_t)point.y, (uint8_t)point.z,
                        gate->face ^ 1,   SM_NONE,          region};
}

static inline bool sm_is_region(const sm_parts *parts, uint32_t part)
{
    return parts->parts.items[part].block != SM_NONE;
}

static inline sm_cell sm_region_place(const sm_parts *parts, uint32_t region)
{
    return parts->places.cells.items[parts->parts.items[region].block];
}

/* The lattice of a block, until the next call on `parts`. */
const sm_lattice *sm_parts_lattice(sm_parts *parts, sm_cell place);

/* The cluster that holds a sphere. `known_cluster` finds no new one, and gives SM_NONE instead. */
uint32_t sm_parts_cluster(sm_parts *parts, uint32_t sphere);
uint32_t sm_parts_known_cluster(const sm_parts *parts, uint32_t sphere);

/* The number of a block, whose landings are then known. */
uint32_t sm_parts_block(sm_parts *parts, sm_cell place);

/* The region of this block that a gate of its neighbour leads to, or SM_NONE. */
uint32_t sm_parts_beyond(const sm_parts *parts, const sm_landing *gate, uint32_t block);

/* For a block that has changed, which will get new regions. Clusters are not renewed. */
void sm_parts_forget(sm_parts *parts, sm_cell place);

/* Appends a landing for each region to which a robot can go straight from any point, within the
 * lattice's cell round that. */
void sm_parts_land(sm_parts *parts, sm_vec at, sm_landings *landings);

/* All the layers of one version of the map. The mapper edits a draft of this struct; a snapshot is
 * a copy of it, and nothing that a snapshot can reach is ever written again. Units are voxels. */
#pragma once

#include "common/base/voxels.h"
#include "daemon/kernels/kernels.h"
#include "daemon/map/records/field_block.h"
#include "daemon/map/records/grid.h"
#include "daemon/map/records/model.h"
#include "daemon/map/records/table.h"
#include "daemon/map/records/zone.h"

enum {
    SM_EDGE_SAMPLES = 4,
    /* A segment's cache grows with its members times its doors, so dense graphs get smaller ones.
     */
    SM_MAX_MEMBERS = 400,
    SM_MAX_PROFILES = 4,
};

typedef struct {
    uint32_t to : 31;
    uint32_t rests_on_assumed : 1; /* for the map's own r_min */
    float cost;
    float clearance; /* proven for the whole line, and at least r_min */
    /* Clearances along the line, in 255ths of the horizon, to price it for other costs. */
    uint8_t samples[SM_EDGE_SAMPLES];
} sm_edge;

/* Added to an edge's cost: under 1/500 voxel. Spheres on a grid give many ways of equal cost,
 * searches that meet them in another order would choose differently, and smoothing would then part
 * them. */
static inline float sm_tie_breaker(uint32_t from, uint32_t to)
{
    return (float)((from + to + from * to) * 0x9e3779b1U >> 16) * 0x1p-25F;
}

typedef struct {
    float x, y, z;
    float radius; /* the clearance at the centre, rounded down; 0 if the record is unused */
} sm_ball;

typedef struct {
    sm_ball ball;
    uint32_t segment; /* or SM_NONE, during an update */
    uint32_t node;    /* its place in the segment's nodes */
    uint32_t edge_count;
    uint32_t stop;        /* for a sphere of the track, its place along that from 1; else 0 */
    const sm_edge *edges; /* sorted by `to` */
} sm_sphere;

/* A sphere through which cached paths pass between two segments. It is a member of one of them, and
 * a guest of the other. */
typedef struct {
    float x, y, z;
    uint32_t sphere;
    uint32_t segments[2];
    uint32_t doors[2]; /* its place among each segment's doors */
} sm_portal;

/* A portal as one of its segments sees it. */
typedef struct {
    uint32_t portal;
    uint32_t node;
} sm_door;

/* The first step on the cheapest way from a node to a door. */
typedef struct {
    float cost; /* all the way to the door */
    uint16_t next;
    uint16_t clearance; /* of this step, in 1/512 voxel, rounded down */
} sm_step;

#define SM_STEP_CLEARANCE_UNIT (1.0 / 512)

/* A connected, roughly convex group of spheres, with its cached paths. */
typedef struct {
    uint32_t name;         /* never used twice, unlike its index; 0 if the record is unused */
    uint32_t member_count; /* the first nodes; the guests follow */
    uint32_t node_count;
    uint32_t door_count;
    uint32_t district, part; /* see districts.h */
    const uint32_t *spheres; /* [node] */
    const sm_ball *balls;    /* [node] */
    const sm_door *doors;
    const sm_step *steps;   /* [door][node] */
    const float *crossings; /* [door][door]: costs */
} sm_segment;

typedef struct sm_sign sm_sign;
typedef struct sm_twig sm_twig;

/* See hubs.h. All zeroes while they are out of date. */
typedef struct {
    uint32_t count;
    const uint32_t *first_signs; /* [segment], and one more */
    const sm_sign *signs;
    const sm_twig *twigs;
    const uint64_t *courses; /* see courses.h */
} sm_hubs;

typedef struct sm_verdicts sm_verdicts;
typedef struct sm_map sm_map;

/* A new layer that depends on the costs needs a line in sm_graph_share. */
struct sm_map {
    sm_model model;
    uint64_t version;
    sm_grid occupancy;    /* of sm_packed_voxels */
    sm_grid field;        /* of sm_field_block */
    sm_grid sphere_index; /* see sphere_index.h */
    sm_grid barred;       /* of sm_block_bits: free voxels that zones make solid */
    sm_grid seen;         /* of sm_block_bits: voxels that a camera has seen */
    sm_grid assumed;      /* of sm_block_bits: free voxels that were never seen or flown */
    sm_table track;       /* see track.h */
    sm_grid borders;      /* of sm_border_block */
    const sm_zone *zones;
    size_t zone_count;
    sm_band band; /* every sphere's centre is within it, and so every edge */
    sm_table spheres, segments, portals;
    sm_table districts; /* see districts.h, also for the next two */
    const uint32_t *components;
    uint32_t component_count;
    sm_hubs hubs;
    sm_verdicts *verdicts; /* all that readers may write */
    sm_grid vistas;        /* of sm_vista */
    /* The same voxels with graphs for other costs. Any may be NULL. */
    const sm_map *profiles[SM_MAX_PROFILES];
    uint64_t free_voxels, occupied_voxels;
    uint64_t assumed_voxels;
    sm_box assumed_bounds; /* holds them all, if there are any */
    uint32_t track_spheres;
    uint64_t edge_ends; /* two for each edge */
    bool is_square;     /* see squareness.h */
    float least_rate;   /* no edge costs less than this times its length; 0 before the first */
    /* Stands in for every block of the field that is open; NULL until one is. */
    const sm_field_block *open_field;
    sm_field_coding field_coding;
    const sm_kernels *kernels;
};

/* The map whose graph was built for these costs, in metres; or NULL. */
static inline const sm_map *sm_map_for(const sm_map *map, const sm_costs *costs)
{
    if (sm_costs_equal(costs, &map->model.settings.costs))
        return map;
    for (int i = 0; i < SM_MAX_PROFILES; i++)
        if (map->profiles[i] && sm_costs_equal(costs, &map->profiles[i]->model.settings.costs))
            return map->profiles[i];
    return NULL;
}

static inline sm_vec sm_in_voxels(const sm_map *map, sm_vec metres)
{
    const double voxel = map->model.settings.resolution;
    return (sm_vec){metres.x / voxel, metres.y / voxel, metres.z / voxel};
}

static inline sm_vec sm_ball_centre(const sm_ball *ball)
{
    return (sm_vec){ball->x, ball->y, ball->z};
}

static inline const sm_sphere *sm_map_sphere(const sm_map *map, uint32_t id)
{
    return sm_table_get(&map->spheres, id, sizeof(sm_sphere));
}

static inline sm_vec sm_map_centre(const sm_map *map, uint32_t sphere)
{
    return sm_ball_centre(&sm_map_sphere(map, sphere)->ball);
}

static inline const sm_segment *sm_map_segment(const sm_map *map, uint32_t id)
{
    return sm_table_get(&map->segments, id, sizeof(sm_segment));
}

static inline const sm_portal *sm_map_portal(const sm_map *map, uint32_t id)
{
    return sm_table_get(&map->portals, id, sizeof(sm_portal));
}

static inline bool sm_portal_is_open(const sm_portal *portal)
{
    return portal->segments[0] != portal->segments[1];
}

/* The segment on the other side. */
static inline uint32_t sm_portal_beyond(const sm_portal *portal, uint32_t segment)
{
    return portal->segments[portal->segments[0] == segment];
}

/* Every edge keeps the map's own r_min, though its rounded clearance may not show it. */
static inline bool sm_edge_is_wide_enough(const sm_map *map, const sm_edge *edge, double r_min)
{
    return edge->clearance >= r_min || r_min <= map->model.costs.r_min;
}

/* By node. */
static inline const sm_step *sm_steps_to(const sm_segment *segment, uint32_t door)
{
    return segment->steps + (size_t)door * segment->node_count;
}

/* A portal's place among the doors of a segment that it opens on. */
static inline uint32_t sm_door_in(const sm_map *map, uint32_t portal, uint32_t segment)
{
    const sm_portal *record = sm_map_portal(map, portal);
    return record->doors[record->segments[1] == segment];
}

/* The costs from a portal to each door of a segment that it opens on. */
static inline const float *sm_crossings_from(const sm_map *map, const sm_portal *portal, int side)
{
    const sm_segment *segment = sm_map_segment(map, portal->segments[side]);
    return segment->crossings + (size_t)portal->doors[side] * segment->door_count;
}

#define SM_EACH_EDGE(edge, sphere)                                                                 \
    for (const sm_edge *edge = (sphere)->edges,                                                    \
                       *edge##_end = edge ? edge + (sphere)->edge_count : NULL;                    \
         edge != edge##_end; edge++)

/* A float that is no more than `value`, so that a proven bound stays one. */
static inline float sm_round_down(double value)
{
    const float rounded = (float)value;
    return rounded > value ? nextafterf(rounded, -INFINITY) : rounded;
}

typedef SM_ARRAY(sm_cow_entry *) sm_retired_lists;

/* The map as the mapper's thread holds it. */
typedef struct {
    sm_map map;
    sm_cow_pool pool;
    sm_spare_ids spare_spheres, spare_segments, spare_portals;
    uint32_t last_frontier;
    sm_retired_lists retired; /* by its profiles, whose objects its snapshots hold */
} sm_draft;

static inline void sm_draft_free_spare_ids(sm_draft *draft)
{
    sm_spare_ids_free(&draft->spare_spheres);
    sm_spare_ids_free(&draft->spare_segments);
    sm_spare_ids_free(&draft->spare_portals);
}

static inline sm_sphere *sm_draft_sphere(sm_draft *draft, uint32_t id)
{
    return sm_table_edit(&draft->map.spheres, &draft->pool, id, sizeof(sm_sphere));
}

static inline sm_segment *sm_draft_segment(sm_draft *draft, uint32_t id)
{
    return sm_table_edit(&draft->map.segments, &draft->pool, id, sizeof(sm_segment));
}

static inline sm_portal *sm_draft_portal(sm_draft *draft, uint32_t id)
{
    return sm_table_edit(&draft->map.portals, &draft->pool, id, sizeof(sm_portal));
}

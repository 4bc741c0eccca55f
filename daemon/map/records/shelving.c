#include "daemon/map/records/shelving.h"

#define LAYERS(map)                                                                                \
    {                                                                                              \
        &(map)->field, &(map)->occupancy, &(map)->borders, &(map)->assumed, &(map)->seen,          \
            &(map)->barred                                                                         \
    }

/* A long plan reads the segments' caches, and edges only near its ends. */
static void shelve_edges(sm_draft *draft)
{
    for (uint32_t id = 0; id < draft->map.spheres.end; id++) {
        const sm_edge *edges = sm_map_sphere(&draft->map, id)->edges;
        if (!sm_shelf_wants(draft->pool.shelf, edges))
            continue;
        const sm_edge *moved = sm_cow_shelve(&draft->pool, edges);
        if (!moved)
            return;
        sm_draft_sphere(draft, id)->edges = moved;
    }
}

void sm_shelve_blocks(sm_draft *draft)
{
    sm_grid *const layers[] = LAYERS(&draft->map);
    for (size_t i = 0; i < SM_COUNT(layers); i++)
        sm_grid_shelve(layers[i], &draft->pool, draft->map.open_field);
    shelve_edges(draft);
}

void sm_drop_shelved_blocks(sm_draft *draft)
{
    const sm_grid *const layers[] = LAYERS(&draft->map);
    for (size_t i = 0; i < SM_COUNT(layers); i++)
        sm_grid_drop_shelved(layers[i], &draft->pool);
    for (uint32_t id = 0; id < draft->map.spheres.end; id++)
        if (sm_shelf_holds(draft->pool.shelf, sm_map_sphere(&draft->map, id)->edges))
            sm_cow_drop(&draft->pool, sm_map_sphere(&draft->map, id)->edges);
}

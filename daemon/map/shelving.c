#include "daemon/map/shelving.h"

#define LAYERS(map)                                                                                \
    {                                                                                              \
        &(map)->field, &(map)->occupancy, &(map)->borders, &(map)->assumed, &(map)->seen,          \
            &(map)->barred                                                                         \
    }

void sm_shelve_blocks(sm_draft *draft)
{
    sm_grid *const layers[] = LAYERS(&draft->map);
    for (size_t i = 0; i < SM_COUNT(layers); i++)
        sm_grid_shelve(layers[i], &draft->pool, draft->map.open_field);
}

void sm_drop_shelved_blocks(sm_draft *draft)
{
    const sm_grid *const layers[] = LAYERS(&draft->map);
    for (size_t i = 0; i < SM_COUNT(layers); i++)
        sm_grid_drop_shelved(layers[i], &draft->pool);
}

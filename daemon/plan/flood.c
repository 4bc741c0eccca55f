#include "daemon/plan/flood.h"

#include "common/base/id_set.h"
#include "daemon/map/occupancy.h"

enum {
    HERE = 13,         /* the middle one of a voxel's 27 ways */
    BUT_FOR_ZONES = 1, /* a level */
};

typedef struct {
    const uint16_t *levels; /* field values; NULL if none can be entered */
    uint16_t *own_levels;
    uint8_t *came_by;        /* the way into each voxel plus one, or 0 */
    uint32_t neighbours[27]; /* block numbers plus one, or 0 until needed */
} flood_block;

typedef struct {
    sm_ids voxels; /* a block's number above bit 12, and a slot below */
    size_t next;
} level_queue;

struct sm_flood {
    const sm_map *map;
    sm_flood_kind kind;
    int top, bottom; /* all values above `top` are one level */
    int level;
    level_queue *queues;
    sm_cell_set places;
    SM_ARRAY(flood_block *) blocks;
    sm_field_builder *builder;
    SM_ARRAY(sm_cell) trail;
};

static sm_cell offset_of(int way)
{
    return (sm_cell){way % 3 - 1, way / 3 % 3 - 1, way / 9 - 1};
}

static bool is_near_a_zone(const sm_map *map, sm_cell place)
{
    const sm_box places =
        sm_box_coarsen(sm_box_widen(sm_block_box(place), map->model.horizon), SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (near, places)
        if (sm_grid_get(&map->barred, near))
            return true;
    return false;
}

/* NULL where the stored field will do as it is. */
static uint16_t *make_levels(sm_flood *flood, sm_cell place, const sm_field_block *stored)
{
    const sm_map *map = flood->map;
    const sm_box box = sm_block_box(place);
    const bool in_band =
        sm_band_holds(map->band, box.low.z) && sm_band_holds(map->band, box.high.z + 1);
    const sm_field_block *unzoned = stored;
    if (flood->kind == SM_FLOOD_PAST_ZONES && is_near_a_zone(map, place))
        unzoned = sm_field_measure(flood->builder, map, place, true);
    else if (flood->kind == SM_FLOOD_NARROWS && !stored && sm_occupancy_block(map, place))
        stored = unzoned = sm_field_measure(flood->builder, map, place, false);
    else if (in_band && flood->kind != SM_FLOOD_PAST_ZONES)
        return NULL;
    if (!unzoned)
        return NULL;

    uint16_t *levels = sm_alloc(SM_BLOCK_VOXELS, sizeof *levels);
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++) {
        if (stored && sm_band_holds(map->band, box.low.z + (slot >> 8) + 0.5))
            levels[slot] = stored->values[slot];
        if (flood->kind == SM_FLOOD_PAST_ZONES && levels[slot] < flood->top)
            levels[slot] = unzoned->values[slot] >= flood->top ? BUT_FOR_ZONES : 0;
    }
    return levels;
}

static uint32_t open_block(sm_flood *flood, sm_cell place)
{
    const uint32_t number = sm_cell_set_add(&flood->places, place);
    if (number < flood->blocks.count)
        return number;
    const sm_field_block *stored = sm_field_block_at(flood->map, place);
    flood_block *block = SM_NEW(flood_block);
    block->levels = block->own_levels = make_levels(flood, place, stored);
    if (!block->levels && stored)
        block->levels = stored->values;
    block->came_by = block->levels ? sm_alloc(SM_BLOCK_VOXELS, 1) : NULL;
    SM_PUSH(flood->blocks, block);
    return number;
}

static inline void enter(sm_flood *flood, uint32_t number, int slot, int way)
{
    flood_block *block = flood->blocks.items[number];
    if (!block->levels || block->came_by[slot] || block->levels[slot] < flood->bottom)
        return;
    block->came_by[slot] = (uint8_t)(way + 1);
    SM_PUSH(flood->queues[sm_min_int(block->levels[slot], flood->level)].voxels,
            number << 12 | (uint32_t)slot);
}

sm_flood *sm_flood_create(const sm_map *map, const sm_costs *costs, sm_flood_kind kind,
                          sm_cell start)
{
    sm_flood *flood = SM_NEW(sm_flood);
    flood->map = map;
    flood->kind = kind;
    flood->level = flood->top = sm_field_value_for(sm_passable_clearance(costs));
    /* Below a clearance of one voxel there is none to spare for any robot. */
    const int bottoms[SM_FLOOD_KINDS] = {flood->top, BUT_FOR_ZONES, sm_field_value_for(1) + 1};
    flood->bottom = sm_min_int(bottoms[kind], flood->top);
    flood->queues = sm_alloc((size_t)flood->top + 1, sizeof *flood->queues);
    flood->builder = sm_field_builder_create(&map->model, sm_best_kernels());
    enter(flood, open_block(flood, sm_block_of(start)), sm_block_slot(start), HERE);
    return flood;
}

void sm_flood_destroy(sm_flood *flood)
{
    if (!flood)
        return;
    SM_EACH (block, flood->blocks) {
        free((*block)->own_levels);
        free((*block)->came_by);
        free(*block);
    }
    for (int level = 0; level <= flood->top; level++)
        SM_FREE(flood->queues[level].voxels);
    free(flood->queues);
    SM_FREE(flood->blocks);
    SM_FREE(flood->trail);
    sm_cell_set_free(&flood->places);
    sm_field_builder_destroy(flood->builder);
    free(flood);
}

static void spread_from(sm_flood *flood, uint32_t voxel)
{
    flood_block *block = flood->blocks.items[voxel >> 12];
    const sm_cell local = sm_block_voxel((sm_cell){0, 0, 0}, (int)(voxel & 4095));
    int way = 0;
    for (int z = local.z - 1; z <= local.z + 1; z++)
        for (int y = local.y - 1; y <= local.y + 1; y++)
            for (int x = local.x - 1; x <= local.x + 1; x++, way++) {
                const sm_cell over = sm_block_of((sm_cell){x, y, z});
                uint32_t *neighbour = &block->neighbours[HERE + over.x + 3 * over.y + 9 * over.z];
                if (!*neighbour)
                    *neighbour =
                        1 + open_block(flood,
                                       sm_cell_add(flood->places.cells.items[voxel >> 12], over));
                enter(flood, *neighbour - 1, sm_block_slot((sm_cell){x, y, z}), way);
            }
}

/* False once there is nowhere left to go. */
static bool step(sm_flood *flood)
{
    while (flood->level >= flood->bottom) {
        level_queue *queue = &flood->queues[flood->level];
        if (queue->next < queue->voxels.count) {
            spread_from(flood, queue->voxels.items[queue->next++]);
            return true;
        }
        SM_FREE(queue->voxels);
        flood->level--;
    }
    return false;
}

static const flood_block *block_of(sm_flood *flood, sm_cell voxel)
{
    const uint32_t number = open_block(flood, sm_block_of(voxel));
    return flood->blocks.items[number];
}

static sm_trail trace_back(sm_flood *flood, sm_cell goal)
{
    size_t from_goal = 0;
    int least = flood->top;
    flood->trail.count = 0;
    for (int way = -1; way != HERE; goal = sm_cell_sub(goal, offset_of(way))) {
        const flood_block *block = block_of(flood, goal);
        if (block->levels[sm_block_slot(goal)] <= least) {
            least = block->levels[sm_block_slot(goal)];
            from_goal = flood->trail.count;
        }
        SM_PUSH(flood->trail, goal);
        way = block->came_by[sm_block_slot(goal)] - 1;
    }
    sm_cell *voxels = flood->trail.items;
    const size_t count = flood->trail.count;
    for (size_t i = 0; i < count / 2; i++) {
        const sm_cell swapped = voxels[i];
        voxels[i] = voxels[count - 1 - i];
        voxels[count - 1 - i] = swapped;
    }
    return (sm_trail){voxels, count, count - 1 - from_goal, least >= flood->top};
}

sm_trail sm_flood_to(sm_flood *flood, sm_cell goal, const sm_interrupt *interrupt)
{
    const flood_block *block = block_of(flood, goal);
    const int slot = sm_block_slot(goal);
    if (!block->levels || block->levels[slot] < flood->bottom)
        return (sm_trail){0};
    for (size_t steps = 1; !block->came_by[slot]; steps++)
        if (!step(flood) || (steps % 16384 == 0 && sm_is_interrupted(interrupt)))
            return (sm_trail){0};
    return trace_back(flood, goal);
}

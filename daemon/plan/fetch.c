#include "daemon/plan/fetch.h"

#include "daemon/map/routes/hubs.h"

/* The 2 x 2 x 2 cells of a grid round an end. */
typedef struct {
    const sm_grid *grid;
    sm_cell first;
    const sm_grid_chunk *chunks[8];
} eight;

static sm_cell cell_of(const eight *cells, int i)
{
    return sm_cell_add(cells->first, (sm_cell){i & 1, i >> 1 & 1, i >> 2});
}

static void fetch_slots(const eight *cells)
{
    const sm_grid *grid = cells->grid;
    for (int i = 0; grid->slots && i < 8; i += 7)
        __builtin_prefetch(
            &grid->slots[sm_key_hash(sm_cell_key(sm_cell_coarsen(cell_of(cells, i), 3))) &
                         grid->mask]);
}

static void fetch_chunks(eight *cells)
{
    const sm_cell first = cells->first;
    const int crossed =
        ((first.x & 7) == 7) | ((first.y & 7) == 7) << 1 | ((first.z & 7) == 7) << 2;
    for (int i = 0; i < 8; i++) {
        if (i & ~crossed) {
            cells->chunks[i] = cells->chunks[i & crossed];
            continue;
        }
        const sm_grid_chunk *chunk = cells->chunks[i] =
            sm_grid_chunk_of(cells->grid, cell_of(cells, i));
        if (chunk)
            sm_fetch(chunk->row_of, sizeof chunk->row_of);
    }
}

static void fetch_rows(const eight *cells)
{
    for (int i = 0; i < 8; i++) {
        const sm_grid_chunk *chunk = cells->chunks[i];
        const sm_cell cell = cell_of(cells, i);
        if (chunk)
            __builtin_prefetch(
                &chunk->rows[chunk->row_of[sm_grid_group(cell)]][sm_grid_place_in_group(cell)]);
    }
}

static void fetch_segments(const sm_map *map, const sm_found_spheres *found)
{
    SM_EACH (near, *found) {
        const uint32_t id = sm_map_sphere(map, near->id)->segment;
        __builtin_prefetch(sm_map_segment(map, id));
        __builtin_prefetch(&sm_map_segment(map, id)->crossings);
        if (map->hubs.count)
            __builtin_prefetch(&map->hubs.first_signs[id]);
    }
}

static void fetch_caches(const sm_map *map, const sm_found_spheres *found)
{
    uint32_t last = SM_NONE;
    SM_EACH (near, *found) {
        const sm_sphere *sphere = sm_map_sphere(map, near->id);
        const sm_segment *segment = sm_map_segment(map, sphere->segment);
        for (uint32_t door = 0; door < segment->door_count; door++)
            __builtin_prefetch(&sm_steps_to(segment, door)[sphere->node]);
        if (sphere->segment == last)
            continue;
        last = sphere->segment;
        __builtin_prefetch(segment->doors);
        __builtin_prefetch(&map->components[map->components[segment->district]]);
        const uint32_t *first = map->hubs.count ? &map->hubs.first_signs[last] : NULL;
        if (first)
            sm_fetch(map->hubs.signs + first[0], (first[1] - first[0]) * sizeof(sm_sign));
    }
}

/* Each loop waits once, for what the one before has asked for. */
void sm_fetch_ends(sm_probe *probe, const sm_vec at[2], sm_end *const ends[2])
{
    const sm_map *map = probe->map;
    eight cells[4];
    for (int i = 0; i < 2; i++) {
        const sm_cell voxel = sm_cell_at(at[i]);
        cells[i].grid = &map->sphere_index;
        cells[i].first = sm_sphere_index_first_bucket(map, voxel);
        cells[2 + i].grid = &map->field;
        cells[2 + i].first = sm_block_of(sm_cell_sub(voxel, (sm_cell){8, 8, 8}));
    }
    for (int i = 0; i < 4; i++)
        fetch_slots(&cells[i]);
    sm_fetch(map->field_coding.values, sizeof map->field_coding.values);
    for (int i = 0; i < 4; i++)
        fetch_chunks(&cells[i]);
    for (int i = 0; i < 4; i++)
        fetch_rows(&cells[i]);
    sm_probe at_goal = *probe;
    sm_probe *const probes[2] = {probe, &at_goal};
    for (int i = 0; i < 2; i++) {
        sm_sphere_index_prefetch(map, at[i]);
        sm_probe_prefetch_blocks(probes[i], at[i]);
    }
    for (int i = 0; i < 2; i++) {
        sm_sphere_index_find_holding(map, at[i], &ends[i]->found);
        SM_EACH (near, ends[i]->found)
            __builtin_prefetch(&sm_map_sphere(map, near->id)->segment);
        sm_probe_prefetch(probes[i], at[i]);
    }
    for (int i = 0; i < 2; i++)
        fetch_segments(map, &ends[i]->found);
    for (int i = 0; i < 2; i++)
        fetch_caches(map, &ends[i]->found);
}

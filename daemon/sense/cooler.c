#include "daemon/sense/cooler.h"

#include <assert.h>

#include "daemon/map/voxels/occupancy.h"

sm_warm_block *sm_cooler_add(const sm_sensed *sensed, uint32_t number)
{
    sm_warm_block *warm = sensed->entries.items[number].warm = SM_NEW(sm_warm_block);
    warm->used_in = sensed->round;
    sensed->cooler->bytes += sizeof *warm;
    SM_PUSH(sensed->cooler->warm, number);
    return warm;
}

static void free_memory(sm_block_memory *memory)
{
    if (!memory)
        return;
    sm_spots_free(&memory->spots);
    free(memory->beliefs);
    free(memory);
}

void sm_cooler_free_memory(sm_cooler *cooler, sm_warm_block *warm)
{
    cooler->bytes -= warm->memory ? warm->memory->counted_bytes : 0;
    free_memory(warm->memory);
    warm->memory = NULL;
}

static void drop_warm(sm_cooler *cooler, sm_sensed_entry *entry)
{
    sm_cooler_free_memory(cooler, entry->warm);
    cooler->bytes -= sizeof *entry->warm;
    free(entry->warm->assumed);
    free(entry->warm);
    entry->warm = NULL;
}

static void drop_cold(sm_cooler *cooler, sm_sensed_entry *entry)
{
    if (sm_shelf_holds(cooler->shelf, entry->cold)) {
        cooler->shelf->drop(cooler->shelf, entry->cold);
    } else if (entry->cold) {
        cooler->bytes -= entry->cold->size;
        free((void *)entry->cold);
    }
    entry->cold = NULL;
}

void sm_cooler_destroy(sm_sensed *sensed)
{
    sm_cooler *cooler = sensed->cooler;
    SM_EACH (entry, sensed->entries)
        (entry->warm ? drop_warm : drop_cold)(cooler, entry);
    assert(cooler->bytes == 0);
    if (cooler->packer)
        sm_packer_destroy(cooler->packer);
    SM_FREE(cooler->warm);
    free(cooler);
    sensed->cooler = NULL;
}

static void read_cold(const sm_sensed *sensed, uint32_t number, sm_warm_block *warm)
{
    const sm_cold_block *cold = sensed->entries.items[number].cold;
    sm_occupancy_without_zones(sensed->cooler->map, sm_sensed_place(sensed, number), &warm->voxels);
    if (cold)
        sm_block_thaw(cold, sensed->cooler->packer, warm);
}

sm_warm_block *sm_sensed_thaw(const sm_sensed *sensed, uint32_t number)
{
    sm_cooler *cooler = sensed->cooler;
    assert(number < sm_sensed_count(sensed) && !sensed->entries.items[number].warm);
    sm_warm_block *warm = sm_cooler_add(sensed, number);
    read_cold(sensed, number, warm);
    drop_cold(cooler, &sensed->entries.items[number]);
    cooler->bytes += warm->memory ? warm->memory->counted_bytes : 0;
    cooler->thawed++;
    return warm;
}

bool sm_sensed_peek(const sm_sensed *sensed, uint32_t number, sm_voxel_block *voxels,
                    sm_block_bits *assumed)
{
    const sm_warm_block *warm = sensed->entries.items[number].warm;
    sm_warm_block copy = {0};
    if (!warm) {
        read_cold(sensed, number, &copy);
        warm = &copy;
    }
    const bool has_assumed = warm->assumed;
    *voxels = warm->voxels;
    if (has_assumed)
        *assumed = *warm->assumed;
    free(copy.assumed);
    free_memory(copy.memory);
    return has_assumed;
}

static void freeze(sm_sensed *sensed, uint32_t number)
{
    sm_cooler *cooler = sensed->cooler;
    sm_sensed_entry *entry = &sensed->entries.items[number];
    sm_voxel_block in_map;
    sm_occupancy_without_zones(cooler->map, sm_sensed_place(sensed, number), &in_map);
    entry->cold = sm_block_freeze(entry->warm, &in_map, cooler->packer);
    cooler->bytes += entry->cold ? entry->cold->size : 0;
    drop_warm(cooler, entry);
}

void sm_sensed_cool(sm_sensed *sensed, const sm_cooling *cooling)
{
    sm_cooler *cooler = sensed->cooler;
    assert(!cooler->map || cooler->map == cooling->map);
    cooler->map = cooling->map;
    cooler->packer = cooler->packer ? cooler->packer : sm_packer_create();
    size_t left = 0;
    SM_EACH (number, cooler->warm) {
        const uint32_t age = sensed->round - sensed->entries.items[*number].warm->used_in;
        if (age < cooling->patience || sm_id_set_has(cooling->kept, *number))
            cooler->warm.items[left++] = *number;
        else
            freeze(sensed, *number);
    }
    cooler->warm.count = left;
    sensed->round++;
}

void sm_sensed_shelve(sm_sensed *sensed, sm_shelf *shelf, size_t visits)
{
    sm_cooler *cooler = sensed->cooler;
    assert(!cooler->shelf || cooler->shelf == shelf);
    cooler->shelf = shelf;
    const size_t count = sm_sensed_count(sensed);
    for (size_t i = 0; i < visits && i < count; i++, cooler->next_to_shelve++) {
        cooler->next_to_shelve %= count;
        sm_sensed_entry *entry = &sensed->entries.items[cooler->next_to_shelve];
        if (!sm_shelf_wants(shelf, entry->cold))
            continue;
        const sm_cold_block *moved = shelf->put(shelf, entry->cold, entry->cold->size);
        if (!moved)
            return;
        drop_cold(cooler, entry);
        entry->cold = moved;
    }
}

sm_cooling_counts sm_sensed_cooling_counts(const sm_sensed *sensed)
{
    return (sm_cooling_counts){sensed->cooler->warm.count, sensed->cooler->thawed};
}

#include "daemon/sense/spots.h"

#include <assert.h>

enum {
    FEWEST_PLACES = 16,
    /* The mean follows the latest returns, since the odometry drifts. */
    RETURNS_IN_MEAN = 6,
};

static bool is_current(const sm_spot *spot, const sm_block_bits *occupied)
{
    return spot->key && sm_block_slot_bit(occupied, spot->key - 1);
}

static void make_room(sm_spots *spots, const sm_block_bits *occupied)
{
    sm_spots roomier = {.capacity = FEWEST_PLACES};
    for (int i = 0; i < spots->capacity; i++)
        roomier.count += is_current(&spots->items[i], occupied);
    while (roomier.capacity * 5 < roomier.count * 8)
        roomier.capacity *= 2;
    roomier.items = sm_alloc(roomier.capacity, sizeof(sm_spot));
    for (int i = 0; i < spots->capacity; i++)
        if (is_current(&spots->items[i], occupied))
            *sm_spots_place(&roomier, spots->items[i].key - 1) = spots->items[i];
    free(spots->items);
    *spots = roomier;
}

sm_spot *sm_spots_add(sm_spots *spots, int slot, const sm_block_bits *occupied)
{
    assert(slot >= 0 && slot < SM_BLOCK_VOXELS);
    if (spots->count * 4 >= spots->capacity * 3)
        make_room(spots, occupied);
    spots->count++;
    sm_spot *spot = sm_spots_place(spots, slot);
    spot->key = (uint16_t)(slot + 1);
    return spot;
}

void sm_spot_add_return(sm_spot *spot, sm_quad at)
{
    static const int weights[RETURNS_IN_MEAN + 1] = {0, 256, 128, 85, 64, 51, 43};
    const sm_int_quad place = sm_quad_truncate(at * 256) & 255;
    spot->returns += spot->returns < RETURNS_IN_MEAN;
    for (int axis = 0; axis < 3; axis++) {
        const int weight = weights[spot->returns];
        spot->last[axis] = (uint8_t)place[axis];
        spot->mean[axis] =
            (uint8_t)((spot->mean[axis] * (256 - weight) + place[axis] * weight + 128) >> 8);
    }
}

void sm_spots_free(sm_spots *spots)
{
    free(spots->items);
    *spots = (sm_spots){0};
}

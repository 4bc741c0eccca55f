#include "daemon/sense/history/submap.h"

#include "daemon/sense/bits.h"

/* The layout is a count of blocks, a header for each, each plane of all the blocks that have it,
 * and the spots. Like lies beside like, which packs best. */
typedef struct {
    sm_cell place;
    uint32_t planes; /* a bit for each that is not empty */
} block_header;

void sm_submap_add_scan(sm_submap *submap, sm_stamped_pose scan)
{
    submap->span = sm_stamp_span_with(submap->span, scan.stamp);
    SM_PUSH(submap->scans, scan);
}

void sm_submap_set_target(sm_submap *submap, sm_pose target)
{
    submap->target = target;
    submap->misfit = 0;
    SM_EACH (key, submap->keys) {
        const sm_vec middle = sm_submap_middle(submap)->position;
        submap->misfit = sm_max(submap->misfit, sm_distance(sm_pose_apply(&key->correction, middle),
                                                            sm_pose_apply(&target, middle)));
    }
}

/* Along a wall or a cable, one place in the voxel is as good as another, and the middle packs best.
 * What counts is how far a hit lies from free space. */
static uint8_t spot_of(const sm_block_memory *memory, const sm_block_bits *passed, int slot)
{
    const sm_spot *spot = memory ? sm_spots_find(&memory->spots, slot) : NULL;
    int digits = 0;
    for (int axis = 2; axis >= 0; axis--) {
        const int step = 1 << SM_BLOCK_SHIFT * axis;
        const int along = slot >> SM_BLOCK_SHIFT * axis & (SM_BLOCK_SIDE - 1);
        const bool counts = along == 0 || along == SM_BLOCK_SIDE - 1 ||
                            sm_block_slot_bit(passed, slot - step) ||
                            sm_block_slot_bit(passed, slot + step);
        digits = 3 * digits + (counts && spot && spot->returns ? spot->mean[axis] * 3 >> 8 : 1);
    }
    return (uint8_t)digits;
}

void sm_submap_pack(sm_submap *submap, const sm_sightings *seen, const sm_witness *witness,
                    const sm_sensed *sensed, sm_packer *packer)
{
    const uint32_t count = (uint32_t)seen->blocks.ids.count;
    sm_bytes plain = {0};
    sm_bytes planes[SM_PLANES] = {0};
    sm_bytes spots = {0};
    sm_bytes_append(&plain, &count, sizeof count);
    submap->bounds = SM_EMPTY_BOX;
    for (size_t i = 0; i < count; i++) {
        const uint32_t number = seen->blocks.ids.items[i];
        sm_sighting sighting = seen->sightings.items[i];
        const sm_block_bits *occupied = &sm_sensed_block(sensed, number)->occupied;
        sm_bits_keep(&sighting.hit, occupied);
        sm_witness_sift(witness, number, &sighting.hit);
        sm_bits_remove(&sighting.gone, occupied);
        sm_bits_add(&sighting.passed, &sighting.gone);
        sm_bits_remove(&sighting.passed, &sighting.hit);
        const sm_block_memory *memory = sm_sensed_recall(sensed, number);
        for (size_t at = 0; memory && at < memory->spots.capacity; at += 5)
            __builtin_prefetch(&memory->spots.items[at]);
        SM_EACH_BIT (slot, &sighting.hit)
            SM_PUSH(spots, spot_of(memory, &sighting.passed, slot));
        const sm_block_bits *own[] = {&sighting.passed, &sighting.hit, &sighting.gone,
                                      &sighting.viewed};
        block_header header = {sm_sensed_place(sensed, number), 0};
        for (int plane = 0; plane < SM_PLANES; plane++)
            if (sm_bits_any(own[plane])) {
                header.planes |= 1U << plane;
                sm_bytes_append(&planes[plane], own[plane], sizeof(sm_block_bits));
            }
        sm_bytes_append(&plain, &header, sizeof header);
        submap->bounds = sm_box_union(submap->bounds, sm_block_box(header.place));
    }
    for (int plane = 0; plane < SM_PLANES; plane++) {
        sm_bytes_append(&plain, planes[plane].items, planes[plane].count);
        SM_FREE(planes[plane]);
    }
    sm_bytes_append(&plain, spots.items, spots.count);
    sm_pack(packer, plain.items, plain.count, &submap->packed);
    SM_FREE(plain);
    SM_FREE(spots);
}

static bool lay_out(sm_submap_voxels *voxels)
{
    static const sm_block_bits nothing;
    const sm_bytes *plain = &voxels->bytes;
    uint32_t count = 0;
    if (plain->count < sizeof count)
        return false;
    memcpy(&count, plain->items, sizeof count);
    const block_header *headers = (const block_header *)(plain->items + sizeof count);
    size_t at = sizeof count + count * sizeof(block_header);
    if (at > plain->count)
        return false;
    SM_RESIZE(voxels->blocks, count);
    for (int plane = 0; plane < SM_PLANES; plane++)
        for (size_t i = 0; i < count; i++) {
            const bool is_there = headers[i].planes >> plane & 1;
            voxels->blocks.items[i].planes[plane] =
                is_there ? (const sm_block_bits *)(plain->items + at) : &nothing;
            at += is_there ? sizeof nothing : 0;
            if (at > plain->count)
                return false;
        }
    voxels->spots = plain->items + at;
    for (size_t i = 0; i < count; i++) {
        const sm_cell place = headers[i].place;
        if (!sm_is_block_on_grid(place) || sm_cell_set_add(&voxels->places, place) != i)
            return false;
        at += (size_t)sm_block_bits_count(sm_submap_plane(voxels, i, SM_PLANE_HIT));
    }
    return at == plain->count;
}

bool sm_submap_unpack(const sm_submap *submap, sm_packer *packer, sm_submap_voxels *voxels)
{
    const size_t most =
        (size_t)SM_MAX_BLOCKS *
        (sizeof(block_header) + SM_PLANES * sizeof(sm_block_bits) + SM_BLOCK_VOXELS);
    sm_cell_set_free(&voxels->places);
    if (!submap->packed.count ||
        (sm_unpack(packer, &submap->packed, most, &voxels->bytes) && lay_out(voxels)))
        return true;
    sm_cell_set_free(&voxels->places);
    return false;
}

void sm_submap_voxels_free(sm_submap_voxels *voxels)
{
    sm_cell_set_free(&voxels->places);
    SM_FREE(voxels->blocks);
    SM_FREE(voxels->bytes);
}

void sm_submap_store_place(const sm_submap *submap, size_t number, sm_pages *pages)
{
    sm_bytes *page = sm_page_begin(&pages->layers[SM_PAGE_SUBMAP_PLACE], sm_page_numbered(number));
    sm_page_put_pose(page, &submap->target);
    sm_page_put_pose(page, &submap->placed);
    SM_EACH (key, submap->keys) {
        sm_page_put_number(page, key->stamp);
        sm_page_put_pose(page, &key->correction);
    }
}

void sm_submap_store_contents(const sm_submap *submap, size_t number, sm_pages *pages)
{
    const sm_cell key = sm_page_numbered(number);
    sm_bytes_append(sm_page_begin(&pages->layers[SM_PAGE_SUBMAP_VOXELS], key), submap->packed.items,
                    submap->packed.count);
    sm_bytes *page = sm_page_begin(&pages->layers[SM_PAGE_SUBMAP_SCANS], key);
    const sm_box bounds = submap->packed.count && !sm_box_is_empty(submap->bounds)
                              ? submap->bounds
                              : (sm_box){{1, 1, 1}, {0, 0, 0}};
    sm_page_put_number(page, submap->clock);
    sm_page_put_number(page, submap->begins_with_jump);
    sm_page_put_number(page, submap->first_track_point);
    sm_page_put_point(page, sm_cell_corner(bounds.low));
    sm_page_put_point(page, sm_cell_corner(bounds.high));
    sm_page_put_number(page, submap->packed.count > 0);
    SM_EACH (scan, submap->scans) {
        sm_page_put_number(page, scan->stamp);
        sm_page_put_number(page, scan->lidar);
        sm_page_put_pose(page, &scan->pose);
    }
}

bool sm_submap_restore(sm_submap *submap, size_t number, const sm_pages *pages, double voxel)
{
    const sm_cell key = sm_page_numbered(number);
    sm_page_reader scans = {.page = sm_page_find(&pages->layers[SM_PAGE_SUBMAP_SCANS], key)};
    sm_page_reader place = {.page = sm_page_find(&pages->layers[SM_PAGE_SUBMAP_PLACE], key)};
    const sm_bytes *packed = sm_page_find(&pages->layers[SM_PAGE_SUBMAP_VOXELS], key);
    *submap = (sm_submap){.span = SM_NO_STAMPS, .last_shift = SM_IDENTITY};
    submap->clock = sm_page_whole(&scans, INT32_MAX);
    submap->begins_with_jump = sm_page_whole(&scans, 1);
    submap->first_track_point = sm_page_whole(&scans, INT32_MAX);
    submap->bounds.low = sm_cell_at(sm_page_point(&scans, 1));
    submap->bounds.high = sm_cell_at(sm_page_point(&scans, 1));
    const bool has_voxels = sm_page_whole(&scans, 1);
    while (sm_page_has_more(&scans)) {
        sm_stamped_pose scan = {.stamp = sm_page_number(&scans)};
        scan.lidar = (int)sm_page_whole(&scans, SM_MAX_LIDARS - 1);
        scan.pose = sm_page_pose(&scans, voxel);
        scans.is_spoilt |= fabs(scan.stamp) > SM_LATEST_STAMP;
        sm_submap_add_scan(submap, scan);
    }
    const sm_pose target = sm_page_pose(&place, voxel);
    submap->placed = sm_page_pose(&place, voxel);
    while (sm_page_has_more(&place)) {
        sm_key_pose found = {.stamp = sm_page_number(&place)};
        found.correction = sm_page_pose(&place, voxel);
        place.is_spoilt |= submap->keys.count && found.stamp <= SM_LAST(submap->keys).stamp;
        SM_PUSH(submap->keys, found);
    }
    if (submap->keys.count && !submap->scans.count)
        return false;
    sm_submap_set_target(submap, target);
    if (packed)
        submap->packed =
            (sm_bytes){sm_copy(packed->items, packed->count, 1), packed->count, packed->count};
    return !scans.is_spoilt && !place.is_spoilt && has_voxels == (packed != NULL);
}

static void release(void *items, sm_shelf *shelf)
{
    if (sm_shelf_holds(shelf, items))
        shelf->drop(shelf, items);
    else
        free(items);
}

/* Returns where the bytes now are. */
static void *shelved(void *items, size_t size, sm_shelf *shelf)
{
    const bool can_go = size <= SM_LARGEST_SHELVED && sm_shelf_wants(shelf, items);
    const void *copy = can_go ? shelf->put(shelf, items, size) : NULL;
    if (!copy)
        return items;
    release(items, shelf);
    return (void *)copy;
}

void sm_submap_shelve(sm_submap *submap, sm_shelf *shelf)
{
    submap->packed.items = shelved(submap->packed.items, submap->packed.count, shelf);
    submap->scans.items =
        shelved(submap->scans.items, submap->scans.count * sizeof(sm_stamped_pose), shelf);
}

void sm_submap_drop_voxels(sm_submap *submap, sm_shelf *shelf)
{
    release(submap->packed.items, shelf);
    submap->packed = (sm_bytes){0};
}

void sm_submap_free(sm_submap *submap, sm_shelf *shelf)
{
    sm_submap_drop_voxels(submap, shelf);
    release(submap->scans.items, shelf);
    SM_FREE(submap->keys);
}

size_t sm_submap_bytes(const sm_submap *submap, const sm_shelf *shelf)
{
    const size_t scans = submap->scans.count * sizeof(sm_stamped_pose);
    return sizeof *submap + submap->keys.count * sizeof(sm_key_pose) +
           (sm_shelf_holds(shelf, submap->packed.items) ? 0 : submap->packed.count) +
           (sm_shelf_holds(shelf, submap->scans.items) ? 0 : scans);
}

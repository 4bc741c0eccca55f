#include "client/viewer/shelf.h"

#include <assert.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the page reads little-endian numbers");

void sm_shelf_free(sm_shelf *shelf)
{
    SM_EACH (part, shelf->parts) {
        SM_FREE(part->bytes);
        SM_FREE(part->flips);
    }
    SM_FREE(shelf->parts);
    sm_cell_set_free(&shelf->keys);
}

/* Takes the bytes. */
static void fill(sm_shelf *shelf, size_t at, sm_bytes bytes, uint64_t revision,
                 sm_cell_set *changed)
{
    sm_kept_part *part = &shelf->parts.items[at];
    if (bytes.count == part->bytes.count &&
        (!bytes.count || memcmp(bytes.items, part->bytes.items, bytes.count) == 0)) {
        SM_FREE(bytes);
        return;
    }
    SM_FREE(part->flips);
    if (shelf->keeps_flips && bytes.count == part->bytes.count) {
        part->flips = part->bytes;
        for (size_t i = 0; i < bytes.count; i++)
            part->flips.items[i] ^= bytes.items[i];
    } else {
        SM_FREE(part->bytes);
    }
    part->bytes = bytes;
    part->changed_before_in = part->changed_in;
    part->changed_in = shelf->changed_in = revision;
    if (changed)
        sm_cell_set_add(changed, shelf->keys.cells.items[at]);
}

void sm_shelf_take(sm_shelf *shelf, sm_part_list list, bool is_whole, uint64_t revision,
                   sm_cell_set *changed)
{
    SM_EACH (given, list) {
        const size_t at = sm_cell_set_add(&shelf->keys, given->key);
        SM_EXTEND(shelf->parts, at + 1);
        shelf->parts.items[at].listed_in = revision;
        fill(shelf, at, given->bytes, revision, changed);
    }
    for (size_t at = 0; is_whole && at < shelf->parts.count; at++)
        if (shelf->parts.items[at].listed_in != revision)
            fill(shelf, at, (sm_bytes){0}, revision, changed);
    SM_FREE(list);
}

const sm_bytes *sm_shelf_find(const sm_shelf *shelf, sm_cell key)
{
    const uint32_t at = sm_cell_set_find(&shelf->keys, key);
    return at != SM_NONE && shelf->parts.items[at].bytes.count ? &shelf->parts.items[at].bytes
                                                               : NULL;
}

void sm_part_write(int32_t tag, sm_cell key, const void *bytes, size_t size, sm_bytes *out)
{
    const int32_t heading[] = {tag, key.x, key.y, key.z, (int32_t)size};
    sm_bytes_append(out, heading, sizeof heading);
    if (size)
        sm_bytes_append(out, bytes, size);
    while (out->count % 4)
        SM_PUSH(*out, 0);
}

/* For a page that has the part as it was at `since`; at 0 it had nothing. */
static void write_change(const sm_shelf *shelf, size_t at, int32_t tag, uint64_t since,
                         sm_bytes *out)
{
    const sm_kept_part *part = &shelf->parts.items[at];
    if (part->changed_in <= since || (!since && !part->bytes.count))
        return;
    const bool as_flips = part->flips.count && part->changed_before_in <= since;
    const sm_bytes *bytes = as_flips ? &part->flips : &part->bytes;
    sm_part_write(as_flips ? tag | SM_TAG_FLIPS : tag, shelf->keys.cells.items[at], bytes->items,
                  bytes->count, out);
}

void sm_shelf_write(const sm_shelf *shelf, int32_t tag, uint64_t since, sm_bytes *out)
{
    for (size_t at = 0; shelf->changed_in > since && at < shelf->parts.count; at++)
        write_change(shelf, at, tag, since, out);
}

void sm_part_write_removals(int32_t tag, const sm_cell_set *held, const sm_cell_set *wanted,
                            sm_bytes *out)
{
    SM_EACH (key, held->cells)
        if (sm_cell_set_find(wanted, *key) == SM_NONE)
            sm_part_write(tag, *key, NULL, 0, out);
}

void sm_shelf_write_some(const sm_shelf *shelf, int32_t tag, uint64_t since,
                         const sm_cell_set *held, const sm_cell_set *wanted, sm_bytes *out)
{
    sm_part_write_removals(tag, held, wanted, out);
    SM_EACH (key, wanted->cells) {
        const uint32_t at = sm_cell_set_find(&shelf->keys, *key);
        assert(at != SM_NONE);
        write_change(shelf, at, tag, sm_cell_set_find(held, *key) == SM_NONE ? 0 : since, out);
    }
}

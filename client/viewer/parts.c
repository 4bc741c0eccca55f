#include "client/viewer/parts.h"

#include <pthread.h>

#include "common/base/cell_set.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the page reads little-endian numbers");

/* A removed part stays, with no bytes, so that pages hear of it. */
typedef struct {
    sm_bytes bytes;
    uint64_t changed_in, listed_in;
    sm_bytes flips; /* of a block: the bits that its last change flipped */
    uint64_t changed_before_in;
} kept_part;

typedef struct {
    sm_cell_set keys;
    SM_ARRAY(kept_part) parts; /* in the order of `keys` */
    uint64_t changed_in;
    bool keeps_flips;
} shelf;

struct sm_parts {
    pthread_mutex_t mutex;
    uint64_t revision;
    shelf shelves[SM_PART_KINDS];
};

void sm_part_list_add_json(sm_part_list *list, sm_cell key, json_t *value)
{
    /* Twelve digits keep a tenth of a millimetre in UTM coordinates. */
    char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(12));
    if (text)
        SM_PUSH(*list, (sm_part){key, {(uint8_t *)text, strlen(text), strlen(text)}});
    json_decref(value);
}

sm_part_list sm_part_list_of_fields(json_t *object)
{
    sm_part_list list = {0};
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        sm_part_list_add_json(
            &list, sm_part_key((uint32_t)list.count, 0),
            json_pack("{sO}", json_object_iter_key(at), json_object_iter_value(at)));
    json_decref(object);
    return list;
}

sm_parts *sm_parts_create(void)
{
    sm_parts *parts = SM_NEW(sm_parts);
    pthread_mutex_init(&parts->mutex, NULL);
    parts->shelves[SM_PART_BLOCK].keeps_flips = true;
    return parts;
}

void sm_parts_destroy(sm_parts *parts)
{
    for (int kind = 0; kind < SM_PART_KINDS; kind++) {
        SM_EACH (part, parts->shelves[kind].parts) {
            SM_FREE(part->bytes);
            SM_FREE(part->flips);
        }
        SM_FREE(parts->shelves[kind].parts);
        sm_cell_set_free(&parts->shelves[kind].keys);
    }
    pthread_mutex_destroy(&parts->mutex);
    free(parts);
}

/* Takes the bytes. */
static void fill(shelf *home, kept_part *part, sm_bytes bytes, uint64_t revision)
{
    if (bytes.count == part->bytes.count &&
        (!bytes.count || memcmp(bytes.items, part->bytes.items, bytes.count) == 0)) {
        SM_FREE(bytes);
        return;
    }
    SM_FREE(part->flips);
    if (home->keeps_flips && bytes.count == part->bytes.count) {
        part->flips = part->bytes;
        for (size_t i = 0; i < bytes.count; i++)
            part->flips.items[i] ^= bytes.items[i];
    } else {
        SM_FREE(part->bytes);
    }
    part->bytes = bytes;
    part->changed_before_in = part->changed_in;
    part->changed_in = home->changed_in = revision;
}

static void take_list(sm_parts *parts, sm_part_kind kind, sm_part_list list, bool is_whole)
{
    pthread_mutex_lock(&parts->mutex);
    shelf *home = &parts->shelves[kind];
    const uint64_t revision = ++parts->revision;
    SM_EACH (given, list) {
        const size_t at = sm_cell_set_add(&home->keys, given->key);
        SM_EXTEND(home->parts, at + 1);
        home->parts.items[at].listed_in = revision;
        fill(home, &home->parts.items[at], given->bytes, revision);
    }
    for (size_t i = 0; is_whole && i < home->parts.count; i++)
        if (home->parts.items[i].listed_in != revision)
            fill(home, &home->parts.items[i], (sm_bytes){0}, revision);
    pthread_mutex_unlock(&parts->mutex);
    SM_FREE(list);
}

void sm_parts_update(sm_parts *parts, sm_part_kind kind, sm_part_list list)
{
    take_list(parts, kind, list, false);
}

void sm_parts_replace(sm_parts *parts, sm_part_kind kind, sm_part_list list)
{
    take_list(parts, kind, list, true);
}

static void write_shelf(const shelf *home, int32_t kind, uint64_t since, sm_bytes *out)
{
    for (size_t i = 0; i < home->parts.count; i++) {
        const kept_part *part = &home->parts.items[i];
        if (part->changed_in <= since || (!since && !part->bytes.count))
            continue;
        const sm_cell key = home->keys.cells.items[i];
        const bool as_flips = part->flips.count && part->changed_before_in <= since;
        const sm_bytes *bytes = as_flips ? &part->flips : &part->bytes;
        const int32_t heading[] = {as_flips ? SM_PART_FLIPS : kind, key.x, key.y, key.z,
                                   (int32_t)bytes->count};
        sm_bytes_append(out, heading, sizeof heading);
        if (bytes->count)
            sm_bytes_append(out, bytes->items, bytes->count);
        while (out->count % 4)
            SM_PUSH(*out, 0);
    }
}

uint64_t sm_parts_write(sm_parts *parts, uint64_t since, sm_bytes *out)
{
    pthread_mutex_lock(&parts->mutex);
    for (int kind = 0; kind < SM_PART_KINDS; kind++)
        if (parts->shelves[kind].changed_in > since)
            write_shelf(&parts->shelves[kind], kind, since, out);
    const uint64_t revision = parts->revision;
    pthread_mutex_unlock(&parts->mutex);
    return revision;
}

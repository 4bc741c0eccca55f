#include "common/ltv/replica.h"

#include <assert.h>

#include "common/base/random.h"

void sm_replica_free(sm_replica *replica)
{
    SM_FREE(replica->known);
    SM_FREE(replica->slots);
    SM_FREE(replica->order);
}

void sm_replica_restart(sm_replica *replica, uint64_t epoch)
{
    sm_replica_free(replica);
    *replica =
        (sm_replica){.robot = replica->robot, .epoch = epoch, .changes = replica->changes + 1};
}

static uint32_t version_at(const sm_replica *replica, size_t place)
{
    return replica->slots.items[replica->order.items[place]].version;
}

/* The first place in `order` with this version or a higher one. */
static size_t place_for(const sm_replica *replica, uint32_t version)
{
    size_t place = 0;
    for (size_t left = replica->order.count; left;) {
        const bool is_later = version_at(replica, place + left / 2) < version;
        place += is_later ? left / 2 + 1 : 0;
        left = is_later ? (left - 1) / 2 : left / 2;
    }
    return place;
}

static uint64_t fingerprint_of(uint32_t slot, uint32_t version)
{
    return sm_random_next(&(sm_random){(uint64_t)slot << 32 | version});
}

static bool store(sm_replica *replica, uint32_t number, uint32_t version, const sm_record *record)
{
    sm_ids *order = &replica->order;
    SM_EXTEND(replica->slots, (size_t)number + 1);
    sm_slot *slot = &replica->slots.items[number];
    size_t to = place_for(replica, version);
    /* An honest robot never gives two slots one version. */
    if (version <= slot->version || (to < order->count && version_at(replica, to) == version))
        return false;
    if (slot->version) {
        const size_t from = place_for(replica, slot->version);
        assert(from < to && order->items[from] == number);
        memmove(order->items + from, order->items + from + 1, (--to - from) * sizeof(uint32_t));
        replica->fingerprint ^= fingerprint_of(number, slot->version);
    } else {
        SM_PUSH(*order, 0);
        memmove(order->items + to + 1, order->items + to,
                (order->count - 1 - to) * sizeof(uint32_t));
    }
    order->items[to] = number;
    *slot = (sm_slot){version, *record};
    replica->fingerprint ^= fingerprint_of(number, version);
    return true;
}

bool sm_replica_apply(sm_replica *replica, const sm_diff *diff)
{
    if (!diff->entries.count)
        return false;
    bool is_news = diff->head > replica->head;
    if (!replica->head)
        replica->coarseness = diff->coarseness;
    if (is_news)
        replica->head = diff->head;
    const uint32_t known = sm_spans_total(&replica->known);
    SM_EACH (entry, diff->entries) {
        sm_spans_add(&replica->known, entry->versions);
        if (entry->record.kind != SM_RECORD_NONE)
            is_news |= store(replica, entry->slot, entry->versions.last, &entry->record);
    }
    is_news |= sm_spans_total(&replica->known) != known;
    replica->changes += is_news;
    return is_news;
}

void sm_replica_write(sm_replica *replica, uint32_t slot, const sm_record *record)
{
    assert(slot < SM_MAX_SLOTS);
    const sm_record *old = sm_replica_find(replica, slot, record->kind);
    if (old && memcmp(old, record, sizeof *old) == 0)
        return;
    const sm_record copy = *record; /* it may lie in the slots, which may move */
    store(replica, slot, ++replica->head, &copy);
    sm_spans_add(&replica->known, (sm_span){1, replica->head});
    replica->changes++;
}

const sm_record *sm_replica_find(const sm_replica *replica, uint32_t slot, sm_record_kind kind)
{
    if (slot >= replica->slots.count)
        return NULL;
    const sm_slot *found = &replica->slots.items[slot];
    return found->version && found->record.kind == kind ? &found->record : NULL;
}

bool sm_replica_has_segment(const sm_replica *replica, uint32_t id)
{
    const sm_record *segment = sm_replica_find(replica, sm_slot_of(id), SM_RECORD_SEGMENT);
    return segment && sm_segment_id(sm_slot_of(id), segment->generation) == id;
}

sm_span sm_replica_versions(const sm_replica *replica, size_t place)
{
    assert(place < replica->order.count);
    const uint32_t version = version_at(replica, place);
    const uint32_t after_previous = place ? version_at(replica, place - 1) + 1 : 1;
    const size_t run = sm_spans_seek(&replica->known, version);
    const uint32_t known_from =
        run < replica->known.count ? replica->known.items[run].first : version;
    const uint32_t first = known_from > after_previous ? known_from : after_previous;
    return (sm_span){first < version ? first : version, version};
}

bool sm_replica_is_complete(const sm_replica *replica)
{
    return replica->head && sm_spans_hold(&replica->known, (sm_span){1, replica->head});
}

double sm_replica_completeness(const sm_replica *replica)
{
    const double held = (double)replica->order.count;
    return held ? held / (held + replica->head - sm_spans_total(&replica->known)) : 0;
}

size_t sm_replica_pack(const sm_replica *replica, size_t mtu, sm_bytes *out)
{
    assert(mtu <= SM_MAX_MTU);
    sm_entries all = {0};
    for (size_t place = 0; place < replica->order.count; place++) {
        const uint32_t slot = replica->order.items[place];
        SM_PUSH(all, (sm_entry){sm_replica_versions(replica, place), slot,
                                replica->slots.items[slot].record});
    }
    size_t total = 0;
    for (size_t done = 0, written = 1; done < all.count && written; done += written) {
        const sm_diff rest = {replica->head, replica->coarseness,
                              .entries = {all.items + done, all.count - done, 0}};
        sm_radio_frame frame = {.robot = replica->robot, .epoch = replica->epoch};
        written = sm_diff_write(&rest, frame.records.data, sm_frame_room(&frame, mtu),
                                &frame.records.size);
        sm_packet packet;
        sm_frame_seal(&frame, &(sm_team_key){0}, &packet);
        total += packet.size;
        if (out) {
            sm_bytes_append(out, (uint8_t[]){packet.size & 0xff, packet.size >> 8}, 2);
            sm_bytes_append(out, packet.data, packet.size);
        }
    }
    SM_FREE(all);
    return total;
}

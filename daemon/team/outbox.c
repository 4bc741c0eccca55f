#include "daemon/team/outbox.h"

#include <assert.h>

/* Longer than anything waits. In seconds, as ranks are. */
#define AGES 1e6

static sm_sending *sending_of(sm_outbox *outbox, const sm_replica *map, uint32_t slot, double now)
{
    assert(slot < map->slots.count);
    if (outbox->epoch != map->epoch)
        outbox->slots.count = 0;
    outbox->epoch = map->epoch;
    SM_EXTEND(outbox->slots, (size_t)slot + 1);
    sm_sending *sending = &outbox->slots.items[slot];
    const uint32_t version = map->slots.items[slot].version;
    /* A record that changes while it waits keeps its turn. */
    if (sending->version != version)
        *sending =
            (sm_sending){version, 0, sending->version && !sending->sends ? sending->time : now};
    return sending;
}

/* By how many seconds of waiting a record is put ahead. */
static double head_start(sm_record_kind kind, uint32_t sends)
{
    switch (kind) {
    case SM_RECORD_ROBOT:
    case SM_RECORD_MARKER:
        return sends < 3 ? AGES / 2 : 10;
    case SM_RECORD_POSITION:
        return sends ? 0 : 60;
    case SM_RECORD_FRONTIER:
        return -3;
    default:
        return 0;
    }
}

static bool is_lacked(const sm_audience *audience, sm_span versions)
{
    for (size_t i = 0; i < audience->lagging_count; i++)
        if (!sm_spans_hold(audience->lagging[i], versions))
            return true;
    return false;
}

static sm_need need_of(const sm_audience *audience, sm_span versions, sm_sending *sending)
{
    if (is_lacked(audience, versions))
        return audience->is_ignored && sending->sends >= SM_ROUNDS ? SM_NEED_NAG : SM_NEED_LACKED;
    if (audience->is_blind ? sending->sends < SM_ROUNDS : audience->sends_all && !sending->sends)
        return SM_NEED_UNHEARD;
    /* It has arrived, so it needs no rounds if the neighbours fall silent. */
    if (sending->sends < SM_ROUNDS)
        sending->sends = SM_ROUNDS;
    return SM_NEED_REPEAT;
}

static double due_at(const sm_audience *audience, sm_need need, const sm_sending *sending)
{
    const double rested = sending->sends ? sending->time + audience->retry : -INFINITY;
    if (need == SM_NEED_NAG || need == SM_NEED_REPEAT)
        return sm_max(rested, need == SM_NEED_NAG ? audience->nag_at : audience->repeat_at);
    return rested;
}

bool sm_offer_precedes(const sm_offer *a, const sm_offer *b)
{
    if (a->need != b->need)
        return a->need < b->need;
    return a->rank != b->rank ? a->rank < b->rank : a->place < b->place;
}

static int most_useful_first(const void *first, const void *second)
{
    return sm_offer_precedes(first, second) ? -1 : 1;
}

double sm_outbox_offer(sm_outbox *outbox, const sm_replica *map, const sm_audience *audience,
                       double now, sm_offers *offers)
{
    double next = INFINITY;
    offers->count = 0;
    for (uint32_t place = 0; place < map->order.count; place++) {
        const uint32_t slot = map->order.items[place];
        sm_sending *sending = sending_of(outbox, map, slot, now);
        const sm_span versions = sm_replica_versions(map, place);
        const sm_need need = need_of(audience, versions, sending);
        const double due = due_at(audience, need, sending);
        if (due > now) {
            next = sm_min(next, due);
            continue;
        }
        const sm_record_kind kind = map->slots.items[slot].record.kind;
        const double rank = sending->time - head_start(kind, sending->sends) +
                            (need == SM_NEED_UNHEARD ? AGES * sending->sends : 0);
        const bool is_stub = need == SM_NEED_LACKED && sending->sends &&
                             !is_lacked(audience, (sm_span){versions.last, versions.last});
        SM_PUSH(*offers, (sm_offer){need, rank, place, sending->sends, is_stub});
    }
    SM_SORT(*offers, most_useful_first);
    return next;
}

static sm_entry entry_for(const sm_replica *map, const sm_offer *offer)
{
    const sm_span versions = sm_replica_versions(map, offer->place);
    const uint32_t slot = map->order.items[offer->place];
    if (offer->is_stub)
        return (sm_entry){{versions.first, versions.last - 1}, .record.kind = SM_RECORD_NONE};
    return (sm_entry){versions, slot, map->slots.items[slot].record};
}

bool sm_outbox_pack(sm_outbox *outbox, const sm_replica *map, const sm_offers *offers, size_t room,
                    double now, sm_packet *records)
{
    assert(offers->count > 0 && room <= sizeof records->data);
    const sm_need need = offers->items[0].need;
    /* Slow repeats do not fill up frames that are sent for a better reason. */
    const sm_need least = need == SM_NEED_LACKED ? SM_NEED_UNHEARD : need;
    sm_diff diff = {map->head, map->coarseness, .wants_answer = need != SM_NEED_REPEAT};
    SM_EACH (offer, *offers) {
        const bool is_next_round =
            need == SM_NEED_UNHEARD && offer->sends != offers->items[0].sends;
        if (offer->need > least || is_next_round || diff.entries.count == room)
            break;
        SM_PUSH(diff.entries, entry_for(map, offer));
    }
    const size_t count = sm_diff_write(&diff, records->data, room, &records->size);
    for (size_t i = 0; i < count; i++) {
        sm_sending *sending =
            sending_of(outbox, map, map->order.items[offers->items[i].place], now);
        sending->sends++;
        sending->time = now;
    }
    SM_FREE(diff.entries);
    return count;
}

void sm_outbox_overhear(sm_outbox *outbox, const sm_replica *map, const sm_diff *diff, double now)
{
    SM_EACH (entry, diff->entries) {
        if (entry->record.kind == SM_RECORD_NONE || entry->slot >= map->slots.count ||
            map->slots.items[entry->slot].version != entry->versions.last)
            continue;
        sm_sending *sending = sending_of(outbox, map, entry->slot, now);
        /* Only the first time counts, or a replay could keep a record from ever being relayed. */
        if (!sending->sends)
            *sending = (sm_sending){sending->version, 1, now};
    }
}

void sm_outbox_rewind(sm_outbox *outbox)
{
    SM_EACH (sending, outbox->slots)
        sending->sends = 0;
}

#include "daemon/team/own_map.h"

#include "common/base/text.h"

void sm_own_map_free(sm_own_map *own)
{
    sm_replica_free(&own->replica);
    SM_FREE(own->generations);
}

static bool is_vacant(const sm_own_map *own, uint32_t slot)
{
    return slot > SM_SLOT_POSITION &&
           (slot >= own->replica.slots.count ||
            own->replica.slots.items[slot].record.kind == SM_RECORD_GONE);
}

/* The lowest slot is taken, so that a deletion is soon overwritten and need not be sent for ever.
 */
uint32_t sm_own_map_add(sm_own_map *own, const sm_record *record)
{
    const bool is_segment = record->kind == SM_RECORD_SEGMENT;
    const uint32_t end = SM_MAX_SLOTS - (record->kind == SM_RECORD_MARKER ? 0 : SM_MAX_MARKERS);
    while (!is_vacant(own, own->first_vacancy))
        own->first_vacancy++;
    for (uint32_t slot = own->first_vacancy; slot < end; slot++) {
        SM_EXTEND(own->generations, (size_t)slot + 1);
        uint8_t *served = &own->generations.items[slot];
        if (!is_vacant(own, slot) || (is_segment && *served == SM_GENERATIONS))
            continue;
        sm_record added = *record;
        added.generation = is_segment ? (*served)++ : 0;
        sm_replica_write(&own->replica, slot, &added);
        return sm_segment_id(slot, added.generation);
    }
    return 0;
}

void sm_own_map_remove(sm_own_map *own, uint32_t id)
{
    const uint32_t slot = sm_slot_of(id);
    sm_replica_write(&own->replica, slot, &(sm_record){.kind = SM_RECORD_GONE});
    if (slot < own->first_vacancy)
        own->first_vacancy = slot;
}

/* The first with this label, or with any if that is NULL; 0 if there is none. */
static uint32_t find_marker(const sm_own_map *own, const char *label)
{
    for (uint32_t slot = 0; slot < own->replica.slots.count; slot++) {
        const sm_record *marker = sm_replica_find(&own->replica, slot, SM_RECORD_MARKER);
        if (marker && (!label || strcmp(marker->text, label) == 0))
            return slot;
    }
    return 0;
}

bool sm_own_map_mark(sm_own_map *own, const char *label, sm_marker_kind kind, sm_vec position,
                     double radius, sm_error *error)
{
    const size_t length = strlen(label);
    if (!length || length > SM_MAX_LABEL || !sm_text_is_printable(label))
        return SM_FAIL(error, "a marker's label must be 1 to %d bytes of printable UTF-8",
                       SM_MAX_LABEL);
    if ((unsigned)kind > SM_MARKER_CLAIM)
        return SM_FAIL(error, "a marker is a note, an artefact or a claim");
    if (!(radius >= 0 && radius <= SM_MAX_MARKER_RADIUS))
        return SM_FAIL(error, "the marker's radius is %g m; it must be from 0 to %d m", radius,
                       SM_MAX_MARKER_RADIUS);
    sm_record marker = {.kind = SM_RECORD_MARKER, .flags = kind, .radius = (uint8_t)ceil(radius)};
    memcpy(marker.text, label, length + 1);
    if (!sm_place_round(position, 0, &marker.at))
        return SM_FAIL(error, "the marker is too far from the origin of the team's frame");
    const uint32_t slot = find_marker(own, label);
    if (slot)
        sm_replica_write(&own->replica, slot, &marker);
    else if (own->marker_count == SM_MAX_MARKERS || !sm_own_map_add(own, &marker))
        return SM_FAIL(error, "a robot can have %d markers; remove one first", SM_MAX_MARKERS);
    own->marker_count += !slot;
    own->marker_changes++;
    return true;
}

bool sm_own_map_move_marker(sm_own_map *own, const char *label, sm_vec position)
{
    const uint32_t slot = find_marker(own, label);
    if (!slot)
        return false;
    sm_record marker = own->replica.slots.items[slot].record;
    sm_cell place;
    if (sm_place_round(position, 0, &place) && !sm_cell_equal(place, marker.at)) {
        marker.at = place;
        sm_replica_write(&own->replica, slot, &marker);
        own->marker_changes++;
    }
    return true;
}

bool sm_own_map_unmark(sm_own_map *own, const char *label)
{
    const uint32_t slot = find_marker(own, label);
    if (!slot)
        return false;
    sm_own_map_remove(own, slot);
    own->marker_count--;
    own->marker_changes++;
    return true;
}

void sm_own_map_unmark_all(sm_own_map *own)
{
    while (own->marker_count)
        sm_own_map_unmark(own, NULL);
}

/* This robot's own LTVMap: the records, and which slot is for what. */
#pragma once

#include "common/ltv/ltv.h"

enum {
    SM_MAX_MARKERS = 256
};

typedef struct {
    sm_replica replica;
    SM_ARRAY(uint8_t) generations; /* by slot: how many segments it has served */
    uint32_t first_vacancy;        /* no slot below this is free */
    uint32_t marker_count;
    uint64_t marker_changes;
} sm_own_map;

void sm_own_map_free(sm_own_map *own);

/* Writes the record into a free slot, and returns its id: for a segment, with the generation that
 * it was given. 0 if the map is full, as it is sooner for what is not a marker. */
uint32_t sm_own_map_add(sm_own_map *own, const sm_record *record);
void sm_own_map_remove(sm_own_map *own, uint32_t id);

/* Adds a marker or replaces its namesake. */
bool sm_own_map_mark(sm_own_map *own, const char *label, sm_marker_kind kind, sm_vec position,
                     double radius, sm_error *error);

/* False if there is no such marker. One that would be out of range stays where it is. */
bool sm_own_map_move_marker(sm_own_map *own, const char *label, sm_vec position);

/* False if there is no such marker. */
bool sm_own_map_unmark(sm_own_map *own, const char *label);
void sm_own_map_unmark_all(sm_own_map *own);

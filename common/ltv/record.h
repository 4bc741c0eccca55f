/* The pieces of an LTVMap, in whole numbers as they are sent. Each lives in a numbered slot.
 * The limits here are chosen so that any one record fits a frame of 64 bytes. */
#pragma once

#include "common/base/geometry.h"
#include "common/ltv/bits.h"

enum {
    SM_SLOT_BITS = 14,
    SM_MAX_SLOTS = 1 << SM_SLOT_BITS,
    SM_SLOT_ROBOT = 0,
    SM_SLOT_POSITION = 1,
    /* A slot serves this many segments in turn, so that no id is used twice. */
    SM_GENERATIONS = 128,

    SM_MAX_NAME = 24,
    SM_MAX_LABEL = 16,
    SM_MAX_MARKER_RADIUS = 63,
    SM_RECORD_LINKS = 4,

    /* Coarseness c rounds places and sides to 2^c quarter metres, and angles to 2^c units. */
    SM_MAX_COARSENESS = 3,
    SM_MAX_SIDE = 120,
    SM_HALF_TURN = 128,
    SM_FULL_COVERAGE = 15,
};

/* Metres. */
#define SM_PLACE_UNIT 0.125
#define SM_SIDE_UNIT 0.25

typedef enum {
    SM_RECORD_GONE, /* what was in the slot is deleted */
    SM_RECORD_SEGMENT,
    SM_RECORD_LINK, /* for which neither segment had room */
    SM_RECORD_FRONTIER,
    SM_RECORD_MARKER,
    SM_RECORD_ROBOT,
    SM_RECORD_POSITION,
    SM_RECORD_NONE, /* in a diff: the versions that it stands for are all outdated */
} sm_record_kind;

typedef enum {
    SM_MARKER_NOTE,
    SM_MARKER_ARTEFACT,
    SM_MARKER_CLAIM,
} sm_marker_kind;

enum {
    SM_ROBOT_NAME_CLASH = 1,
    SM_ROBOT_WANTS_BEACONS = 2,
};

/* It has no padding, and what a kind does not use is zero, so records compare as bytes. */
typedef struct {
    sm_cell at;
    /* Ids of segments: a segment's neighbours, a link's two ends, or a frontier's segment. */
    uint32_t links[SM_RECORD_LINKS];
    uint8_t kind, link_count, generation;
    uint8_t sides[3];
    uint8_t yaw;  /* from 0 to under half a turn */
    int8_t pitch; /* within an eighth of a turn of level */
    uint8_t coverage;
    uint8_t flags; /* a robot's, or a marker's kind */
    uint8_t radius;
    char text[SM_MAX_NAME + 1];
} sm_record;

static inline uint32_t sm_segment_id(uint32_t slot, uint32_t generation)
{
    return generation << SM_SLOT_BITS | slot;
}

static inline uint32_t sm_slot_of(uint32_t id)
{
    return id % SM_MAX_SLOTS;
}

static inline double sm_angle_of(int units)
{
    return units * M_PI / SM_HALF_TURN;
}

static inline sm_vec sm_place_in_metres(sm_cell place)
{
    return sm_scale(sm_cell_corner(place), SM_PLACE_UNIT);
}

/* Rounds to a multiple of 2^shift units. False beyond 16,000 km across or 16 km up or down. */
bool sm_place_round(sm_vec metres, int shift, sm_cell *place);

/* Codes a place that is a multiple of 2^shift, as a step from `last`, which then moves there. */
sm_cell sm_place_code(sm_bits *bits, sm_cell place, int shift, sm_cell *last);

/* What the records of one diff share. */
typedef struct {
    int coarseness, slot_width;
    sm_cell last_place;
} sm_record_context;

/* Codes all but the kind. To read, give a record that is zero but for that. */
void sm_record_code(sm_bits *bits, sm_record *record, sm_record_context *context);

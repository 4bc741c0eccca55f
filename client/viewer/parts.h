/* All that the page shows, as small parts that each know when they last changed. A page that names
 * the last revision it saw is sent only the parts since, so nothing is kept for any one page.
 * Any thread may call these. */
#pragma once

#include <jansson.h>

#include "common/base/file.h"
#include "common/base/geometry.h"

/* page/feed.js has the same list. */
typedef enum {
    SM_PART_QUESTION, /* JSON: one field of the path to ask for at first */
    SM_PART_FAILURE,  /* JSON: why one source has no answer, or null */
    SM_PART_STATUS,   /* JSON: one field of the daemon's status */
    SM_PART_GRID,     /* JSON: the resolution or origin of blocks and segments */
    SM_PART_BLOCK,    /* the free bits, then the occupied bits; the key is its place */
    SM_PART_SEGMENT,  /* see segments.c */
    SM_PART_ZONE,     /* JSON */
    SM_PART_FRONTIER, /* JSON */
    SM_PART_LTV,      /* JSON: a robot's LTVMap, less its boxes and position */
    SM_PART_BOX,      /* JSON: a box of an LTVMap, with its links */
    SM_PART_TEAM,     /* JSON: one field of the news of teammates and radios */
    SM_PART_KINDS,
    /* Sent in place of a block that has changed once: the bits to flip in it, which pack better. */
    SM_PART_FLIPS = SM_PART_KINDS,
} sm_part_kind;

typedef struct {
    sm_cell key;
    sm_bytes bytes; /* none removes the part */
} sm_part;

typedef SM_ARRAY(sm_part) sm_part_list;

/* Both release the JSON. `fields` makes a part of each field of an object. */
void sm_part_list_add_json(sm_part_list *list, sm_cell key, json_t *value);
sm_part_list sm_part_list_of_fields(json_t *object);

static inline sm_cell sm_part_key(uint32_t id, size_t owner)
{
    return (sm_cell){(int32_t)(id & 0xffff), (int32_t)(id >> 16), (int32_t)owner};
}

typedef struct sm_parts sm_parts;

sm_parts *sm_parts_create(void);
void sm_parts_destroy(sm_parts *parts);

/* Both take the list's memory, and note only true changes. `replace` also removes every other part
 * of the kind. */
void sm_parts_update(sm_parts *parts, sm_part_kind kind, sm_part_list list);
void sm_parts_replace(sm_parts *parts, sm_part_kind kind, sm_part_list list);

/* Appends each part that changed after `since`, and returns the revision. A part is five 32-bit
 * numbers (kind, key and size), then its bytes, padded to a multiple of four. */
uint64_t sm_parts_write(sm_parts *parts, uint64_t since, sm_bytes *out);

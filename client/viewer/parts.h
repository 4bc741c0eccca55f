/* All that the page shows, as small parts that each know when they last changed. A page is sent
 * only what differs from its last answer, and of walls and spheres only what its camera can make
 * out. Any thread may call these. */
#pragma once

#include <jansson.h>

#include "client/viewer/sight.h"

/* A part's tag is its kind, plus 256 times its level. page/feed.js has the same list. */
typedef enum {
    SM_PART_QUESTION, /* JSON: one field of the path to ask for at first */
    SM_PART_FAILURE,  /* JSON: why one source has no answer, or null */
    SM_PART_STATUS,   /* JSON: one field of the daemon's status */
    SM_PART_GRID,     /* JSON: the resolution or origin of blocks and segments */
    SM_PART_OUTLINE,  /* see sm_pyramid_outline */
    SM_PART_BLOCK,    /* see pyramid.h; the key is its place */
    SM_PART_TILE,     /* one byte that means nothing: the tile at this place is to be drawn */
    SM_PART_SEGMENT,  /* see segments.h */
    SM_PART_SIGHT,    /* JSON: whether segments were left out */
    SM_PART_ZONE,     /* JSON */
    SM_PART_FRONTIER, /* JSON */
    SM_PART_LTV,      /* JSON: a robot's LTVMap, less its boxes and position */
    SM_PART_BOX,      /* JSON: a box of an LTVMap, with its links */
    SM_PART_TEAM,     /* JSON: one field of the news of teammates and radios */
    SM_PART_TRACK,    /* JSON: a stretch of the flown track */
    SM_PART_DECISION, /* JSON: one field of the explorer's last answer */
    SM_PART_KINDS,
} sm_part_kind;

/* Both release the JSON. `fields` makes a part of each field of an object. */
void sm_part_list_add_json(sm_part_list *list, sm_cell key, json_t *value);
sm_part_list sm_part_list_of_fields(json_t *object);

/* To the centimetre, which is short and enough for the eye. */
json_t *sm_point_for_page(sm_vec point);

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

/* The same for blocks of voxels. */
void sm_parts_take_blocks(sm_parts *parts, double resolution, sm_vec origin, sm_part_list blocks,
                          bool is_whole);

/* As sm_segments_find_room. */
bool sm_parts_find_room(sm_parts *parts, sm_vec near, double radius, double reach, sm_vec *centre);

/* Appends what has changed for the page whose last answer had the number `*answer`, and gives this
 * answer's. False if that page is not known: then all is appended, and it must forget the rest. */
bool sm_parts_write(sm_parts *parts, const sm_camera *camera, uint64_t *answer, sm_bytes *out);

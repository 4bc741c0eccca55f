/* A *course* is the cached way across a segment between two of its doors, written out point by
 * point. Following the cache's steps reads ten times as much memory, and each step waits for the
 * last. */
#pragma once

#include "daemon/map/field/open_space.h"

typedef struct {
    double length;
    uint32_t segment, portals[2];
    uint16_t clearance;  /* the least of its steps', in their unit */
    uint16_t count : 15; /* with both ends, and no place twice in a row */
    uint16_t passes_site : 1;
    float points[][3];
} sm_course;

/* A course's name is its place among the words, doubled; plus one if it is walked backwards. */
static inline const sm_course *sm_course_named(const uint64_t *words, uint32_t name)
{
    return (const sm_course *)(words + name / 2);
}

static inline bool sm_is_on_site(const sm_map *map, sm_vec at, double clearance)
{
    return clearance == map->model.horizon && map->open_field &&
           sm_is_open_site(map, sm_cell_at(at));
}

/* Writes the courses of one version of the cache as they are asked for, each once. All zeroes is
 * ready for use, and so is one that has been freed. */
typedef struct {
    SM_ARRAY(uint64_t) words;
    sm_ids first_pairs; /* by segment: where its pairs of doors begin in `names`, plus one */
    sm_ids names;       /* plus one, or 0 */
} sm_course_writer;

/* The name of the course from one portal of a segment to another. */
uint32_t sm_course_write(sm_course_writer *writer, const sm_map *map, uint32_t segment,
                         uint32_t from, uint32_t to);
void sm_course_writer_free(sm_course_writer *writer);

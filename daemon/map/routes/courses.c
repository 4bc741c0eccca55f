#include "daemon/map/routes/courses.h"

#include <assert.h>

#include "daemon/map/voxels/line.h"

static size_t words_for(size_t points)
{
    return (sizeof(sm_course) + points * sizeof(float[3]) + sizeof(uint64_t) - 1) /
           sizeof(uint64_t);
}

static void add_point(sm_course *course, const sm_map *map, const sm_ball *ball)
{
    const sm_vec at = sm_ball_centre(ball);
    course->passes_site |= sm_is_on_site(map, at, ball->radius);
    if (course->count) {
        const float *last = course->points[course->count - 1];
        const double leg = sm_distance((sm_vec){last[0], last[1], last[2]}, at);
        course->length += leg;
        if (leg <= SM_ROUNDING)
            return;
    }
    memcpy(course->points[course->count++], (float[]){ball->x, ball->y, ball->z}, sizeof(float[3]));
}

static uint32_t write_out(sm_course_writer *writer, const sm_map *map, uint32_t id, uint32_t from,
                          uint32_t to)
{
    const sm_segment *segment = sm_map_segment(map, id);
    const size_t first = writer->words.count;
    SM_RESERVE(writer->words, first + words_for(segment->node_count));
    sm_course *course = (sm_course *)(writer->words.items + first);
    *course = (sm_course){.segment = id,
                          .portals = {segment->doors[from].portal, segment->doors[to].portal},
                          .clearance = UINT16_MAX};
    const sm_step *steps = sm_steps_to(segment, to);
    uint32_t node = segment->doors[from].node;
    for (; steps[node].next != node; node = steps[node].next) {
        add_point(course, map, &segment->balls[node]);
        course->clearance = (uint16_t)sm_min_int(course->clearance, steps[node].clearance);
    }
    add_point(course, map, &segment->balls[node]);
    assert(node == segment->doors[to].node && first < UINT32_MAX / 2);
    writer->words.count += words_for(course->count);
    return 2 * (uint32_t)first;
}

uint32_t sm_course_write(sm_course_writer *writer, const sm_map *map, uint32_t segment,
                         uint32_t from, uint32_t to)
{
    const size_t doors = sm_map_segment(map, segment)->door_count;
    SM_EXTEND(writer->first_pairs, (size_t)segment + 1);
    uint32_t *first = &writer->first_pairs.items[segment];
    if (!*first) {
        *first = (uint32_t)writer->names.count + 1;
        SM_EXTEND(writer->names, *first + doors * doors);
    }
    const uint32_t ends[2] = {sm_door_in(map, from, segment), sm_door_in(map, to, segment)};
    const bool is_backwards = ends[0] > ends[1];
    const uint32_t low = ends[is_backwards];
    const uint32_t high = ends[!is_backwards];
    uint32_t *name = &writer->names.items[*first + low * doors + high];
    if (!*name)
        *name = write_out(writer, map, segment, low, high) + 1;
    return *name - 1 + is_backwards;
}

void sm_course_writer_free(sm_course_writer *writer)
{
    SM_FREE(writer->words);
    SM_FREE(writer->first_pairs);
    SM_FREE(writer->names);
}

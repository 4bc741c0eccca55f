/* The flown track, as short lines, so that a flight resends only the last. */
#include "client/shell/session.h"
#include "client/viewer/sources.h"

#define LEAST_SPACING 0.25 /* metres */

enum {
    POINTS_IN_A_LINE = 64,
    MOST_POINTS = 20000,
};

/* Releases the points. */
static void add_line(sm_part_list *lines, json_t *points)
{
    sm_part_list_add_json(lines, sm_part_key((uint32_t)lines->count, 0),
                          json_pack("{so}", "points", points));
}

static sm_part_list lines_of(const spheremap_track *track)
{
    /* It doubles, so that a longer track seldom changes the lines before its end. */
    double spacing = LEAST_SPACING;
    while (track->length > MOST_POINTS * spacing && isfinite(spacing))
        spacing *= 2;
    sm_part_list lines = {0};
    json_t *points = json_array();
    sm_vec last = {0};
    for (size_t i = 0, breaks = 0; i < track->count; i++) {
        const sm_vec at = sm_vec_from(track->points[i]);
        while (breaks < track->break_count && track->breaks[breaks] <= i)
            breaks++;
        const bool is_end = i + 1 == track->count ||
                            (breaks < track->break_count && track->breaks[breaks] == i + 1);
        if (json_array_size(points) && !is_end && sm_distance(last, at) < spacing)
            continue;
        last = at;
        json_array_append_new(points, sm_point_for_page(at));
        if (is_end || json_array_size(points) == POINTS_IN_A_LINE) {
            add_line(&lines, points);
            points = is_end ? json_array() : json_pack("[o]", sm_point_for_page(at));
        }
    }
    json_decref(points);
    return lines;
}

spheremap_result sm_mirror_track(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_track *track = NULL;
    const spheremap_result result = spheremap_get_track(client, &track);
    if (track)
        sm_parts_replace(mirror->parts, SM_PART_TRACK, lines_of(track));
    spheremap_free(track);
    return result;
}

/* The graph, cut into a part for each segment, so that a change in one place resends little.
 *
 * A part begins with a heading. Its points follow, each x, y and z from the anchor and a radius, as
 * floats: first its own spheres, then those of other segments at which its edges end. Last come
 * 16-bit numbers of points: two for each edge, and one for each portal. An edge belongs to the
 * segment with the lower id. */
#pragma once

#include "client/viewer/shelf.h"

typedef struct {
    sm_vec anchor;
    uint32_t members, points, edges, portals;
} sm_segment_heading;

/* All zeroes for a part that was removed. */
sm_segment_heading sm_segment_heading_of(const sm_bytes *part);

/* The centre of the sphere that comes nearest to `near`, of those larger than `radius`. False if
 * there is none within `reach`. */
bool sm_segments_find_room(const sm_shelf *segments, sm_vec near, double radius, double reach,
                           sm_vec *centre);

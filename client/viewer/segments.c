#include "client/viewer/segments.h"

sm_segment_heading sm_segment_heading_of(const sm_bytes *part)
{
    sm_segment_heading heading = {0};
    if (part->count)
        memcpy(&heading, part->items, sizeof heading);
    return heading;
}

bool sm_segments_find_room(const sm_shelf *segments, sm_vec near, double radius, double reach,
                           sm_vec *centre)
{
    double least_gap = reach;
    SM_EACH (part, segments->parts) {
        const sm_segment_heading heading = sm_segment_heading_of(&part->bytes);
        for (size_t i = 0; i < heading.members; i++) {
            float ball[4];
            memcpy(ball, part->bytes.items + sizeof heading + i * sizeof ball, sizeof ball);
            const sm_vec at = sm_add(heading.anchor, (sm_vec){ball[0], ball[1], ball[2]});
            const double gap = sm_distance(at, near) - ball[3];
            if (ball[3] > radius && gap < least_gap) {
                least_gap = gap;
                *centre = at;
            }
        }
    }
    return least_gap < reach;
}

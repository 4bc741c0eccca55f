#include "client/viewer/flights.h"

#include "client/shell/session.h"
#include "client/viewer/parts.h"

#define SPACING 0.5 /* metres, on average */

enum {
    MOST_STEPS = 2000
};

json_t *sm_trajectory_for_page(const spheremap_trajectory *trajectory)
{
    const size_t count = 2 + (size_t)sm_max(sm_min(trajectory->length / SPACING, MOST_STEPS), 0);
    double *times = sm_alloc(count, sizeof *times);
    spheremap_motion *motions = sm_alloc(count, sizeof *motions);
    for (size_t i = 0; i < count; i++)
        times[i] = trajectory->duration * (double)i / (double)(count - 1);
    spheremap_sample(trajectory, times, count, motions);
    json_t *samples = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(
            samples,
            json_pack("{so sf}", "at", sm_point_for_page(sm_vec_from(motions[i].position)), "speed",
                      round(10 * sm_norm(sm_vec_from(motions[i].velocity))) / 10));
    free(times);
    free(motions);
    return json_pack("{sf ss so}", "duration", trajectory->duration, "message", trajectory->message,
                     "samples", samples);
}

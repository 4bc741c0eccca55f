#include "client/viewer/route.h"

#include "client/shell/output.h"
#include "client/shell/session.h"
#include "client/viewer/flights.h"

enum {
    PROFILE_STEPS = 600
};

typedef SM_ARRAY(spheremap_point) point_list;

/* Every waypoint, and points between them. */
static point_list sample(const spheremap_path *path)
{
    point_list points = {0};
    SM_PUSH(points, path->points[0]);
    for (size_t leg = 1; leg < path->point_count; leg++) {
        const sm_vec from = sm_vec_from(path->points[leg - 1]);
        const sm_vec to = sm_vec_from(path->points[leg]);
        const double share = path->length > 0 ? sm_distance(from, to) / path->length : 0;
        const int steps = 1 + (int)(PROFILE_STEPS * sm_min(share, 1));
        for (int step = 1; step <= steps; step++)
            SM_PUSH(points, sm_point_from(sm_lerp(from, to, (double)step / steps)));
    }
    return points;
}

static double to_millimetre(double metres)
{
    return round(metres * 1000) / 1000;
}

/* Rows of x, y, z and clearance. NULL if the daemon does not answer. */
static json_t *profile_of(spheremap_client *client, const spheremap_path *path)
{
    point_list points = sample(path);
    const spheremap_clearances *measured = NULL;
    spheremap_get_clearances(client, points.items, points.count, &measured);
    json_t *rows = measured ? json_array() : NULL;
    for (size_t i = 0; measured && i < points.count; i++) {
        const spheremap_point at = points.items[i];
        const double row[] = {to_millimetre(at.x), to_millimetre(at.y), to_millimetre(at.z),
                              to_millimetre(measured->clearances[i])};
        json_array_append_new(rows, sm_json_numbers(row, SM_COUNT(row)));
    }
    spheremap_free(measured);
    SM_FREE(points);
    return rows;
}

/* NULL if the daemon does not answer. */
static json_t *describe(spheremap_client *client, const spheremap_path *path)
{
    const char *status = spheremap_path_status_name(path->status);
    if (!path->point_count)
        return json_pack("{ss ss so*}", "status", status, "message", path->message, "narrows",
                         path->narrows
                             ? json_pack("{so sf}", "at", sm_json_point(path->narrows->at),
                                         "largest_r_min", path->narrows->largest_r_min)
                             : NULL);
    return json_pack("{ss sf sf sf sf sf so so*}", "status", status, "length", path->length, "risk",
                     path->risk, "min_clearance", path->min_clearance, "plan_us", path->plan_us,
                     "assumed_length", path->assumed_length, "profile", profile_of(client, path),
                     "trajectory",
                     path->trajectory ? sm_trajectory_for_page(path->trajectory) : NULL);
}

json_t *sm_route_for_page(spheremap_client *client, spheremap_point start, spheremap_point goal,
                          const spheremap_plan_options *options)
{
    const spheremap_paths *answer = NULL;
    spheremap_plan(client, start, &goal, 1, options, &answer);
    json_t *route = answer ? describe(client, answer->paths[0]) : NULL;
    spheremap_free(answer);
    return route ? route
                 : json_pack("{ss ss?}", "status", "error", "message", spheremap_error(client));
}

#include "client/cli/path_output.h"

#include "client/cli/trajectory_output.h"
#include "common/base/memory.h"

static void add_extras(json_t *line, const spheremap_path *path)
{
    const struct {
        const char *name;
        bool is_set;
    } marks[] = {{"escaped", path->escaped},
                 {"moved", path->moved},
                 {"partial", path->partial},
                 {"retraced", path->retraced}};
    for (size_t i = 0; i < SM_COUNT(marks); i++)
        json_object_set_new(line, marks[i].name, json_boolean(marks[i].is_set));
    if (path->moved || path->partial)
        json_object_set_new(line, "end", sm_json_point(path->end));
    if (*path->via)
        json_object_set_new(line, "via", json_string(path->via));
    if (*path->via || path->retraced)
        json_object_update_new(line, json_pack("{sI sf}", "unproven_from",
                                               (json_int_t)path->unproven_from, "unproven_length",
                                               path->unproven_length));
    if (path->point_count || path->status == SPHEREMAP_PATH_RESTS_ON_ASSUMED)
        json_object_set_new(line, "assumed_length", json_real(path->assumed_length));
    if (*path->zone)
        json_object_set_new(line, "zone", json_string(path->zone));
    if (path->narrows)
        json_object_set_new(line, "narrows",
                            json_pack("{so sf sf}", "at", sm_json_point(path->narrows->at),
                                      "clearance", path->narrows->clearance, "largest_r_min",
                                      path->narrows->largest_r_min));
    if (path->trajectory)
        json_object_set_new(line, "trajectory", sm_json_trajectory(path->trajectory));
    if (path->clearances)
        json_object_set_new(line, "clearances",
                            sm_json_numbers(path->clearances, path->point_count));
    if (!path->corridor_count)
        return;
    json_t *corridor = json_array();
    for (size_t i = 0; i < path->corridor_count; i++)
        json_array_append_new(corridor, sm_json_numbers((const double *)&path->corridor[i], 4));
    json_object_set_new(line, "corridor", corridor);
}

json_t *sm_json_path(const char *id, const spheremap_path *path, const spheremap_paths *answer)
{
    json_t *points = json_array();
    for (size_t i = 0; i < path->point_count; i++)
        json_array_append_new(points, sm_json_point(path->points[i]));
    json_t *line =
        json_pack("{ss ss ss so}", "id", id, "status", spheremap_path_status_name(path->status),
                  "message", path->message, "points", points);
    const struct {
        const char *name;
        double value;
    } figures[] = {{"length", path->point_count ? path->length : NAN},
                   {"risk", path->point_count ? path->risk : NAN},
                   {"cost", path->cost},
                   {"min_clearance", path->point_count ? path->min_clearance : NAN}};
    /* Null, not 0: a goal with no path must not sort as the cheapest. */
    for (size_t i = 0; i < SM_COUNT(figures); i++)
        json_object_set_new(line, figures[i].name, sm_json_number(figures[i].value));
    json_object_set_new(line, "map_version", json_integer((json_int_t)answer->map_version));
    json_object_set_new(line, "map_age", sm_json_number(answer->map_age));
    json_object_set_new(line, "correcting", json_boolean(answer->correcting));
    json_object_set_new(line, "plan_us", json_real(round(path->plan_us * 100) / 100));
    if (path->status >= SPHEREMAP_PATH_START_OCCUPIED &&
        path->status <= SPHEREMAP_PATH_GOAL_TOO_TIGHT) {
        json_object_set_new(line, "clearance_found", json_real(path->clearance_found));
        json_object_set_new(line, "clearance_needed", json_real(path->clearance_needed));
    }
    add_extras(line, path);
    return line;
}

void sm_print_path_heading(int id_width)
{
    printf("%-*s  %-15s %9s %9s %9s %12s %7s %9s\n", id_width, "id", "status", "length/m", "risk",
           "cost", "clearance/m", "points", "time/us");
}

void sm_print_path(const char *id, int id_width, const spheremap_path *path,
                   const spheremap_paths *answer, bool json)
{
    if (json) {
        sm_print_json(sm_json_path(id, path, answer));
        return;
    }
    sm_print_text(id, id_width);
    printf("  %-15s ", spheremap_path_status_name(path->status));
    if (path->status == SPHEREMAP_PATH_OK && !path->point_count)
        printf("%9s %9s %9.1f %12s %7s %9.0f", "-", "-", path->cost, "-", "-", path->plan_us);
    if (path->point_count)
        printf("%9.1f %9.1f %9.1f %12.2f %7zu %9.0f", path->length, path->risk, path->cost,
               floor(path->min_clearance * 100 + 1e-9) / 100, path->point_count, path->plan_us);
    if (answer->correcting && path->status == SPHEREMAP_PATH_OK)
        fputs("  the map is being corrected", stdout);
    if (path->escaped)
        fputs("  first leg unproven", stdout);
    if (path->retraced)
        printf("  the track is blocked: %.1f m unproven, from waypoint %zu",
               ceil(path->unproven_length * 10) / 10, path->unproven_from);
    if (path->point_count && path->assumed_length > 0)
        printf("  %.1f m on assumed space", ceil(path->assumed_length * 10) / 10);
    if (*path->via) {
        printf("  last %.0f m unproven, through the map of ", path->unproven_length);
        sm_print_text(path->via, 0);
    }
    if (path->moved || path->partial)
        printf("  %s %.2f,%.2f,%.2f", path->moved ? "goal moved to" : "only as far as", path->end.x,
               path->end.y, path->end.z);
    sm_print_text(path->message, 0);
    putchar('\n');
    if (path->trajectory) {
        printf("%*s", id_width + 2, "");
        sm_print_trajectory(path->trajectory);
    }
}

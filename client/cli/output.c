#include "client/cli/output.h"

#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"

void sm_print_json(json_t *value)
{
    json_dumpf(value, stdout, SM_JSON_FORMAT);
    putchar('\n');
    json_decref(value);
}

/* No byte of a user's text may steer the terminal. Pads to `width` characters. */
static void print_text(const char *text, int width)
{
    char *safe = sm_copy_text(text);
    sm_text_mend(safe);
    for (const char *at = safe; *at; at += sm_text_character_size(at))
        width--;
    printf("%s%*s", safe, width > 0 ? width : 0, "");
    free(safe);
}

static void print_fields(json_t *object, int indent)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        json_t *value = json_object_iter_value(at);
        printf("%*s%-*s ", indent, "", 22 - indent, json_object_iter_key(at));
        if (json_is_string(value))
            print_text(json_string_value(value), 0);
        else if (json_is_boolean(value))
            fputs(json_is_true(value) ? "yes" : "no", stdout);
        else if (json_is_null(value))
            putchar('-');
        else if (!json_is_object(value))
            json_dumpf(value, stdout,
                       JSON_ENCODE_ANY | JSON_REAL_PRECISION(json_is_array(value) ? 10 : 4));
        putchar('\n');
        if (json_is_object(value))
            print_fields(value, indent + 2);
    }
}

void sm_print_fields(json_t *object)
{
    print_fields(object, 0);
    json_decref(object);
}

void sm_print_written(const char *path, json_t *more, bool json)
{
    char *safe = sm_copy_text(path);
    sm_text_mend(safe);
    json_t *exact = json_string(path); /* NULL unless the name is UTF-8 */
    json_t *line = json_pack("{so}", "path", exact ? exact : json_string(safe));
    json_object_update_new(line, more);
    if (json)
        sm_print_json(json_incref(line));
    else
        printf("Wrote %s\n", safe);
    json_decref(line);
    free(safe);
}

json_t *sm_json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *sm_json_point(spheremap_point point)
{
    return json_pack("[fff]", point.x, point.y, point.z);
}

static json_t *path_as_json(const char *id, const spheremap_path *path,
                            const spheremap_paths *answer)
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
    } figures[] = {{"length", path->length},
                   {"risk", path->risk},
                   {"cost", path->cost},
                   {"min_clearance", path->min_clearance}};
    /* Null, not 0: a goal with no path must not sort as the cheapest. */
    for (size_t i = 0; i < SM_COUNT(figures); i++)
        json_object_set_new(line, figures[i].name,
                            path->status == SPHEREMAP_PATH_OK ? json_real(figures[i].value)
                                                              : json_null());
    json_object_set_new(line, "map_version", json_integer((json_int_t)answer->map_version));
    json_object_set_new(line, "map_age", sm_json_number(answer->map_age));
    json_object_set_new(line, "plan_us", json_real(round(path->plan_us * 100) / 100));
    if (path->status >= SPHEREMAP_PATH_START_OCCUPIED &&
        path->status <= SPHEREMAP_PATH_GOAL_TOO_TIGHT) {
        json_object_set_new(line, "clearance_found", json_real(path->clearance_found));
        json_object_set_new(line, "clearance_needed", json_real(path->clearance_needed));
    }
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
        sm_print_json(path_as_json(id, path, answer));
        return;
    }
    print_text(id, id_width);
    printf("  %-15s ", spheremap_path_status_name(path->status));
    if (path->status == SPHEREMAP_PATH_OK)
        printf("%9.1f %9.1f %9.1f %12.2f %7zu %9.0f", path->length, path->risk, path->cost,
               floor(path->min_clearance * 100 + 1e-9) / 100, path->point_count, path->plan_us);
    print_text(path->message, 0);
    putchar('\n');
}

sm_progress sm_progress_begin(const char *title)
{
    return (sm_progress){title, isatty(STDERR_FILENO) ? sm_now() + 0.15 : INFINITY, false};
}

void sm_progress_show(sm_progress *bar, double done, const char *stage)
{
    static const char full[] = "##############################";
    if (sm_now() < bar->next_draw)
        return;
    const int width = (int)sizeof full - 1;
    fprintf(stderr, "\r%s [%-*.*s] %3.0f%% %.20s\033[K", bar->title, width, (int)(done * width),
            full, 100 * done, stage);
    bar->next_draw = sm_now() + 0.05;
    bar->drawn = true;
}

void sm_progress_end(sm_progress *bar)
{
    if (bar->drawn)
        fputs("\r\033[K", stderr);
}

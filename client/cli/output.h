/* What the command prints: JSON Lines for programs, tables and progress for people. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "client/c/spheremap.h"

/* Enough digits to give back any number as it was typed, and few enough to hide rounding. */
#define SM_JSON_FORMAT (JSON_COMPACT | JSON_REAL_PRECISION(15))

/* Prints one line, and releases `value`. */
void sm_print_json(json_t *value);

/* Prints an object as a table of names and values, and releases it. */
void sm_print_fields(json_t *object);

/* Tells of a file that the command wrote. Releases `more`, further JSON fields or NULL. */
void sm_print_written(const char *path, json_t *more, bool json);

/* JSON has no infinity or NaN, so they become null. */
json_t *sm_json_number(double number);
json_t *sm_json_point(spheremap_point point);

/* Prints the path as a JSON line or a table row. `id` is UTF-8. */
void sm_print_path_heading(int id_width);
void sm_print_path(const char *id, int id_width, const spheremap_path *path,
                   const spheremap_paths *answer, bool json);

/* A bar on standard error, shown only on a terminal and only once the work has proved slow. */
typedef struct {
    const char *title;
    double next_draw;
    bool drawn;
} sm_progress;

sm_progress sm_progress_begin(const char *title);
void sm_progress_show(sm_progress *bar, double done, const char *stage);
void sm_progress_end(sm_progress *bar);

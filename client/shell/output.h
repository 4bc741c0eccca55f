/* What the command prints: JSON Lines for programs, tables and progress for people. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "client/c/spheremap.h"

/* Enough digits to give back any number as it was typed, and few enough to hide rounding. */
#define SM_JSON_FORMAT (JSON_COMPACT | JSON_REAL_PRECISION(15))

/* Prints one line, and releases `value`. */
void sm_print_json(json_t *value);

/* Prints a JSON line, or a table of names and values, and releases the object. */
void sm_print_object(json_t *object, bool json);

/* Prints objects that have the same names as JSON Lines, or as a table, and releases the array. */
void sm_print_rows(json_t *rows, bool json);

/* Tells of a file that the command wrote. Releases `more`, further JSON fields or NULL. */
void sm_print_written(const char *path, json_t *more, bool json);

/* JSON has no infinity or NaN, so they become null. */
json_t *sm_json_number(double number);
json_t *sm_json_numbers(const double *numbers, size_t count);
json_t *sm_json_point(spheremap_point point);

/* Pads to `width` characters. No byte of a user's text may steer the terminal. */
void sm_print_text(const char *text, int width);

/* A bar on standard error, shown only on a terminal and only once the work has proved slow. */
typedef struct {
    const char *title;
    double next_draw;
    bool drawn;
} sm_progress;

sm_progress sm_progress_begin(const char *title);
void sm_progress_show(sm_progress *bar, double done, const char *stage);
void sm_progress_end(sm_progress *bar);

/* Rows of numbers as people and programs save them, with or without a header: xyz clouds and
 * trajectories. Spaces, tabs, commas, semicolons or bars part the fields, and decimals follow
 * points or commas. Titles, comments and empty rows are passed over. What is ambiguous is refused.
 */
#pragma once

#include "common/base/error.h"
#include "common/base/memory.h"

enum {
    SM_ROWS_MAX_COLUMNS = 16
};

typedef struct {
    SM_ARRAY(char *) fields; /* without the empty ones at the end */
    size_t width;            /* with them */
    size_t line;
    bool is_comment;
    char separator; /* a space stands for any run of white space */
} sm_row;

typedef struct {
    sm_row row;      /* the current one */
    double stated;   /* a lone number above the rows, which counts them in a .pts file; or NaN */
    bool is_by_name; /* the columns follow a header */
    bool failed;
    sm_error *error;

    char *rest;
    const char *const *names;
    size_t name_count;
    sm_row header;
    size_t named; /* how many of `names` the header has */
    size_t first_width, first_count;
    size_t places[SM_ROWS_MAX_COLUMNS];
    size_t point_line, comma_line; /* where each decimal mark was first seen */
    bool has_sure_comma;
} sm_rows;

/* Overwrites `text`, and goes to the first row, or fails. `names` are the columns in the order that
 * they have where there is no header, each as its spellings in lower case: "x|easting". A spelling
 * that begins with * is an ending. Call sm_rows_end whatever the outcome. */
bool sm_rows_begin(sm_rows *rows, char *text, const char *const *names, size_t name_count,
                   sm_error *error);

/* Whether a header names this column. */
bool sm_rows_has(const sm_rows *rows, size_t column);

/* Finds the columns by the header, if there is one. Those before `first_needed` may be absent, and
 * then read as NaN. Without this call, columns are taken as they stand. */
bool sm_rows_follow_header(sm_rows *rows, size_t first_needed);

/* Reads the first `count` columns of the current row. NaN and infinity count as numbers. */
bool sm_rows_read(sm_rows *rows, double *numbers, size_t count);

/* False after the last row, or on a fault. */
bool sm_rows_next(sm_rows *rows);

/* False if anything has failed. Errors name the line. */
bool sm_rows_end(sm_rows *rows);

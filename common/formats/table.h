/* Tables as people and programs save them: queries, goals, routes, poses and xyz clouds.
 *
 * Commas, semicolons, tabs, bars or spaces part the fields. A header may give the columns in any
 * order and case. Titles, comments and empty rows are passed over, unless they say that the rows
 * mean something else than we would take them to. What could be read two ways is refused.
 *
 *     sm_text_table table;
 *     sm_text_table_open(&table, text, &form, error);
 *     while (sm_text_table_next(&table))
 *         use(table.numbers);
 *     return sm_text_table_close(&table);
 */
#pragma once

#include "common/base/decimal.h"
#include "common/formats/table_names.h"

typedef struct {
    /* The current row, by column. In a column that the file lacks, they are NaN and NULL. */
    double numbers[SM_MAX_COLUMNS];
    const char *texts[SM_MAX_COLUMNS];
    size_t line; /* from 1 */
    size_t rows; /* so far, with this one */

    sm_header header; /* as it is followed; without one, the columns in their order */
    bool is_by_name;
    size_t first_count; /* of the first row's fields */
    bool failed;
    sm_error *error;

    sm_text_table_form form;
    const char *path;
    char *owned_text;
    const char *rest;
    size_t next_line, row_line;
    char separator; /* of every row; or 0, and each shows its own */
    sm_table_line row;
    size_t first_width;
    double counted; /* the rows that lone numbers have announced, or NaN */
    char total[16]; /* the current row's name, if that is "Total" or the like */
    sm_decimals decimals;
} sm_text_table;

/* Both go to the first row, and fail if there is none. The text and the form's columns must last
 * until the table is closed. Close it whatever the outcome. */
bool sm_text_table_open(sm_text_table *table, const char *text, const sm_text_table_form *form,
                        sm_error *error);
bool sm_text_table_open_file(sm_text_table *table, const char *path, const sm_text_table_form *form,
                             sm_error *error);

/* Reads the next row. False after the last, and once anything has failed. */
bool sm_text_table_next(sm_text_table *table);

/* Fails the table at the current row, for the reason that its `error` holds. */
void sm_text_table_refuse(sm_text_table *table);

/* False if anything failed. Some faults show only here, so act on no row before it. Errors name the
 * line, and the file if the table opened it. */
bool sm_text_table_close(sm_text_table *table);

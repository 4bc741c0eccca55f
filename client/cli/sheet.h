/* CSV files as people save them: any of four separators, titles and empty rows, columns in any
 * order and case, decimal points or commas. What is ambiguous is refused, never guessed. */
#pragma once

#include "common/base/error.h"
#include "common/base/memory.h"

typedef enum {
    SM_COLUMN_NUMBER,
    SM_COLUMN_OPTIONAL_NUMBER,
    SM_COLUMN_TEXT, /* optional */
} sm_column_kind;

typedef struct {
    const char *name;
    sm_column_kind kind;
} sm_column;

/* In a column that the file lacks, the text is NULL and the number NaN. */
typedef struct {
    char *text;
    double number;
    size_t line;
} sm_sheet_cell;

typedef struct {
    size_t row_count, column_count;
    SM_ARRAY(sm_sheet_cell) cells;
} sm_sheet;

/* Reads the named columns of at least one row. Free the sheet whatever the outcome. */
bool sm_sheet_read(sm_sheet *sheet, const char *path, const sm_column *columns, size_t column_count,
                   sm_error *error);

/* The same, from the text of a file. */
bool sm_sheet_parse(sm_sheet *sheet, const char *text, const sm_column *columns,
                    size_t column_count, sm_error *error);

void sm_sheet_free(sm_sheet *sheet);

/* In the order of the columns that were asked for. */
static inline const sm_sheet_cell *sm_sheet_row(const sm_sheet *sheet, size_t row)
{
    return sheet->cells.items + row * sheet->column_count;
}

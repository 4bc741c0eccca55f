/* What the words above a table's rows say: the names of columns, and units. */
#pragma once

#include <stdint.h>

#include "common/base/error.h"
#include "common/formats/table_line.h"

#define SM_ABSENT SIZE_MAX

enum {
    SM_MAX_COLUMNS = 20
};

typedef enum {
    SM_COLUMN_NUMBER, /* in metres, if it is a length */
    SM_COLUMN_OPTIONAL_NUMBER,
    SM_COLUMN_TIME, /* optional, in any unit that the file names; it is read as seconds */
    SM_COLUMN_TEXT, /* optional */
} sm_column_kind;

typedef struct {
    /* In lower case, without punctuation, the usual one first: "x|easting|*positionx". One that
     * begins with * is an ending. */
    const char *spellings;
    sm_column_kind kind;
} sm_column;

/* The columns to read, and what kind of file holds them. */
typedef struct {
    const sm_column *columns;
    size_t count;
    /* For files that programs write: with no header, this many of the columns stand in their order,
     * and NaN is a number. If it is 0, people keep the file, and it needs a header. */
    size_t in_order;
    bool has_free_names; /* a header that lacks our names does no harm */
    bool may_count_rows; /* a lone number counts the rows after it, as in .pts */
} sm_text_table_form;

/* The form of a table that people keep, from a fixed array of columns. */
#define SM_TABLE_OF(array) ((sm_text_table_form){.columns = (array), .count = SM_COUNT(array)})

/* For "%.*s". */
#define SM_COLUMN_NAME(column) (int)strcspn((column).spellings, "|"), (column).spellings

/* A line, taken as a header. */
typedef struct {
    size_t places[SM_MAX_COLUMNS];  /* by column: its field, or SM_ABSENT */
    double seconds[SM_MAX_COLUMNS]; /* in the unit of a time; 0 if that is not said */
    size_t named;                   /* how many columns it has */
    size_t missing, twice; /* a column that it lacks, and one that it repeats; or SM_ABSENT */
    size_t count, width;   /* as in sm_table_line */
    char separator;
    bool is_sentence;
} sm_header;

/* Splits the line at whichever separator shows the most names. */
sm_header sm_header_read(const sm_text_table_form *form, const char *text, sm_table_line *scratch);

/* Whether a cell in a row of units is blank, or says metres. */
bool sm_unit_is_ours(const char *cell);

/* The seconds in a unit such as "[ms]", or 0 if it is no unit of time. */
double sm_unit_seconds(const char *cell);

/* Fails if a title or a comment gives lengths in another unit than metres. If it gives the unit of
 * time, sets `seconds`. */
bool sm_remark_check_units(const char *text, double *seconds, sm_error *error);

/* Whether a title or a comment lists columns otherwise than they are taken without a header. */
bool sm_remark_contradicts(const sm_text_table_form *form, const char *text);

/* One line of a table, split into fields. */
#pragma once

#include <stdbool.h>

#include "common/base/memory.h"

/* All zeroes is empty, and may be split into again and again. */
typedef struct {
    SM_ARRAY(char *) fields; /* trimmed and unquoted, without the empty ones at the end */
    size_t width;            /* with those */
    char separator;          /* a space stands for any run of spaces and tabs */
    SM_ARRAY(char) storage;
} sm_table_line;

/* These take text that goes on after the line's '\n'. */

/* The separator that a line of numbers shows by itself. */
char sm_table_line_separator(const char *text);

/* What follows the line's comment sign, or NULL if it has none. */
const char *sm_table_line_comment(const char *text);

const char *sm_table_line_after(const char *text);

/* Returns the next line. With `may_span`, a quoted field may hold line ends, and the result is NULL
 * if its quote is never closed. */
const char *sm_table_line_split(sm_table_line *line, const char *text, char separator,
                                bool may_span);

/* Empty beyond the last field. */
static inline const char *sm_table_line_field(const sm_table_line *line, size_t place)
{
    return place < line->fields.count ? line->fields.items[place] : "";
}

void sm_table_line_free(sm_table_line *line);

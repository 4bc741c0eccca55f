/* Numbers as people type them and spreadsheets save them, under one rule for every file.
 *
 * The decimal mark is a point or a comma. But 1,500 is a thousand and more to some, so it passes
 * only among decimal commas and no points; and among those, 1.500 is refused for the same reason.
 */
#pragma once

#include <stddef.h>

#include "common/base/error.h"

/* A number whose mark might group thousands. */
typedef struct {
    char text[16]; /* empty if there is none */
    size_t line, column;
} sm_doubtful_number;

/* What the numbers of one file have shown. It begins as all zeroes. */
typedef struct {
    bool has_point, has_decimal_comma;
    bool has_semicolons; /* between fields, which spreadsheets choose where commas are decimal */
    sm_doubtful_number with_point, with_comma; /* the first of each */
} sm_decimals;

/* Takes either mark and either minus sign. NaN and infinity count as numbers. */
bool sm_decimal_read(const char *text, double *number);

/* Call it for each number that was read and is used. */
void sm_decimals_note(sm_decimals *decimals, const char *text, size_t line, size_t column);

/* NULL if every number had one meaning. Otherwise one that had two, which `error` explains. */
const sm_doubtful_number *sm_decimals_doubt(const sm_decimals *decimals, sm_error *error);

/* A place in a file that mixes lines of text with binary numbers. Lines are ended in place. */
#pragma once

#include <stdint.h>

#include "common/base/error.h"
#include "common/base/memory.h"

typedef struct {
    char *begin, *at, *end; /* a 0 stands at `end` */
    size_t line;            /* the last that was taken, from 1 */
    char line_end;          /* '\r' if the first line ends so, as on an old Mac; or '\n' */
} sm_cursor;

typedef enum {
    SM_UNSIGNED,
    SM_SIGNED,
    SM_FLOATING,
} sm_scalar_kind;

typedef struct {
    size_t size; /* 1 to 8 bytes; 4 or 8 if it is floating */
    sm_scalar_kind kind;
} sm_scalar;

/* Passes a byte-order mark. */
sm_cursor sm_cursor_on(char *data, size_t size);

/* NULL after the last. */
char *sm_cursor_line(sm_cursor *cursor);

static inline size_t sm_cursor_left(const sm_cursor *cursor)
{
    return (size_t)(cursor->end - cursor->at);
}

/* Fails, and names the byte, unless this many are left. */
bool sm_cursor_check_left(const sm_cursor *cursor, size_t needed, sm_error *error);

/* These take from the rest of a line, and move it on. After the last word, the word is "". */
char *sm_next_word(char **rest);
bool sm_next_number(char **rest, double *number, sm_error *error);

double sm_scalar_decode(sm_scalar type, const char *bytes, bool is_big_endian);

/* Whether it is a whole number from 0 to `most`. */
bool sm_is_count(double value, double most);

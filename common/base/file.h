/* Whole files. Errors name the path. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "common/base/error.h"
#include "common/base/memory.h"

typedef SM_ARRAY(uint8_t) sm_bytes;

void sm_bytes_append(sm_bytes *bytes, const void *more, size_t size);

/* Fills an empty `bytes`, and puts a 0 after the end. Works on pipes too. */
bool sm_file_read(const char *path, size_t limit, sm_bytes *bytes, sm_error *error);

/* Replaces the file only once the new one is whole, so that a full disk loses nothing. */
bool sm_file_write(const char *path, const void *data, size_t size, sm_error *error);

/* Whether both names lead to one file that exists. */
bool sm_file_is_same(const char *a, const char *b);

/* In either case: ".ply" matches MAP.PLY. */
bool sm_file_has_ending(const char *path, const char *ending);

/* Text that is printed in memory, and then written as by sm_file_write. It must not move. */
typedef struct {
    FILE *out;
    char *text;
    size_t size;
} sm_printout;

void sm_printout_begin(sm_printout *printout);
bool sm_printout_finish(sm_printout *printout, const char *path, sm_error *error);

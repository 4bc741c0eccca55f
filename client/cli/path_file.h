/* Paths as a file: PLY or CSV by the name's ending, and otherwise JSON. */
#pragma once

#include <stdio.h>

#include "client/c/spheremap.h"
#include "common/base/error.h"

typedef struct {
    const char *id;
    const spheremap_path *path;
    const spheremap_paths *answer; /* that the path is part of */
} sm_named_path;

/* A user's text as a cell of CSV, which no spreadsheet takes for a formula. */
void sm_write_text_cell(FILE *out, const char *text);

bool sm_path_file_write(const char *file, const sm_named_path *paths, size_t count,
                        sm_error *error);

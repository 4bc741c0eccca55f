/* Paths as a file: PLY or CSV by the name's ending, and otherwise JSON. */
#pragma once

#include "client/c/spheremap.h"
#include "common/base/error.h"

typedef struct {
    const char *id;
    const spheremap_path *path;
    const spheremap_paths *answer; /* that the path is part of */
} sm_named_path;

bool sm_path_file_write(const char *file, const sm_named_path *paths, size_t count,
                        sm_error *error);

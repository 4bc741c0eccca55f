/* The page's files. They are read once, at the start, so no request ever names a path. */
#pragma once

#include "common/base/file.h"

typedef struct {
    char *name;
    const char *type;
    sm_bytes bytes;
} sm_page_file;

typedef SM_ARRAY(sm_page_file) sm_page_files;

/* Finds them from where this program stands, be that an install or a build folder. Free them even
 * if it fails. */
bool sm_page_files_load(sm_page_files *files, sm_error *error);
void sm_page_files_free(sm_page_files *files);

/* NULL if there is none. */
const sm_page_file *sm_page_files_find(const sm_page_files *files, const char *name);

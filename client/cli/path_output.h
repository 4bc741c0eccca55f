/* Paths as JSON lines, or as rows of a table that is printed as the answers come. */
#pragma once

#include "client/shell/output.h"

json_t *sm_json_path(const char *id, const spheremap_path *path, const spheremap_paths *answer);

void sm_print_path_heading(int id_width);

/* `id` is UTF-8. */
void sm_print_path(const char *id, int id_width, const spheremap_path *path,
                   const spheremap_paths *answer, bool json);

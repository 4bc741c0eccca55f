#pragma once

#include "client/shell/session.h"

typedef SM_ARRAY(spheremap_point) sm_point_list;

/* A CSV file, or one path from `plan --json`. */
bool sm_point_list_read(const char *path, sm_point_list *points, sm_error *error);

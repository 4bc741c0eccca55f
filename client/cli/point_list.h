#pragma once

#include "client/shell/session.h"

typedef SM_ARRAY(spheremap_point) sm_point_list;

/* Fills an empty list from --at, or from the file that --points names. Free it whatever happens. */
bool sm_point_list_read(const sm_arguments *arguments, sm_point_list *points, sm_error *error);

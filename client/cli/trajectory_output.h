/* Trajectories as JSON, as a line for people, and as samples in a CSV file. */
#pragma once

#include "client/shell/output.h"
#include "common/base/error.h"
#include "common/base/memory.h"

json_t *sm_json_trajectory(const spheremap_trajectory *trajectory);

typedef SM_ARRAY(spheremap_piece) sm_piece_list;

/* From a file with that JSON, alone or as the `trajectory` of one path or step. */
bool sm_piece_list_read(const char *file, sm_piece_list *pieces, sm_error *error);

void sm_print_trajectory(const spheremap_trajectory *trajectory);

typedef struct {
    const char *id;
    const spheremap_trajectory *trajectory;
} sm_named_trajectory;

/* `rate` samples a second of each, until it is at rest. */
bool sm_trajectory_file_write(const char *file, const sm_named_trajectory *all, size_t count,
                              double rate, bool in_ned, sm_error *error);

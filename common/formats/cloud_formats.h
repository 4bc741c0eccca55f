/* The readers behind sm_cloud_parse. Each fills an empty cloud. */
#pragma once

#include "common/formats/cloud.h"

/* The text at the head of a file that may go on in binary. A 0 stands at `end`. */
typedef struct {
    char *begin, *at, *end;
    size_t line; /* the last that was taken, from 1 */
} sm_lines;

/* Ends the line with a 0, in place. NULL after the last. */
char *sm_lines_next(sm_lines *lines);

bool sm_cloud_check_count(double count, sm_error *error);

bool sm_pcd_parse(sm_lines text, sm_cloud *cloud, sm_error *error);
bool sm_ply_parse(sm_lines text, sm_cloud *cloud, sm_error *error);
bool sm_xyz_parse(char *text, sm_cloud *cloud, sm_error *error);

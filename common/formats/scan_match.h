/* Which pose belongs to which scan. */
#pragma once

#include "common/formats/pose_file.h"

typedef struct {
    char *name;  /* of its file, without the folder */
    size_t pose; /* its place in the route; SIZE_MAX for a frame that the poses skip */
} sm_scan_name;

/* Gives each scan its pose, and sorts the scans as they were taken. It goes by the files that the
 * poses name, by their frame numbers, by the times in the scans' names, or failing those by the
 * order of the names. Where that leaves a doubt, it fails. */
bool sm_scans_match(sm_scan_name *scans, size_t count, const sm_pose_file *poses, sm_error *error);

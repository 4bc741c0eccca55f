/* Files of clouds and meshes: PCD, PLY, LAS, legacy VTK, OBJ, STL, KITTI and xyz text. */
#pragma once

#include "common/base/file.h"
#include "common/formats/cloud.h"

bool sm_cloud_read_file(const char *path, sm_cloud *cloud, sm_error *error);

/* The content tells the kind, and the file's `name` only where there is no mark to go by. `data`
 * has a 0 after its end, and is overwritten. */
bool sm_cloud_parse(const char *name, char *data, size_t size, sm_cloud *cloud, sm_error *error);

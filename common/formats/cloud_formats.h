/* A reader for each kind of cloud file. Each fills an empty cloud. */
#pragma once

#include "common/formats/cloud.h"
#include "common/formats/cursor.h"

bool sm_kitti_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);
bool sm_las_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);
bool sm_obj_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);
bool sm_pcd_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);
bool sm_ply_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);
bool sm_stl_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);
bool sm_vtk_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);
bool sm_xyz_parse(sm_cursor file, sm_cloud *cloud, sm_error *error);

/* A binary STL has no mark, but its size follows from the count of triangles in its head. */
bool sm_stl_is_binary(sm_cursor file);

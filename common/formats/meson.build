format_sources = files('octomap_read.c', 'octomap_write.c', 'ply_writer.c', 'text_file.c')
format_needs = []

# The core is also built for machines that lack these libraries.
if not core_only
  format_needs += [dependency('liblzf'), cc.find_library('csv', has_headers: 'csv.h')]
  format_sources += files(
    'cloud.c',
    'cloud_file.c',
    'cloud_kitti.c',
    'cloud_las.c',
    'cloud_obj.c',
    'cloud_pcd.c',
    'cloud_ply.c',
    'cloud_stl.c',
    'cloud_voxels.c',
    'cloud_vtk.c',
    'cloud_xyz.c',
    'cursor.c',
    'map_file.c',
    'pose_file.c',
    'scan_folder.c',
    'scan_match.c',
    'table.c',
    'table_line.c',
    'table_names.c',
  )
endif

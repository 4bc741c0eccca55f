format_sources = files(
  'octomap_read.c',
  'octomap_write.c',
  'ply_writer.c',
  'rows.c',
  'text_file.c',
)
format_needs = []

# The core is also built for machines that lack these libraries.
if not core_only
  format_needs += dependency('liblzf')
  format_sources += files(
    'cloud.c',
    'cloud_pcd.c',
    'cloud_ply.c',
    'cloud_voxels.c',
    'cloud_xyz.c',
    'map_file.c',
  )
endif

# The core is also built for machines that have no liblzf.
lzf = core_only ? [] : dependency('liblzf')
clouds = core_only ? [] : files(
  'cloud.c',
  'cloud_pcd.c',
  'cloud_ply.c',
  'cloud_voxels.c',
  'cloud_xyz.c',
  'map_file.c',
)

common = declare_dependency(
  include_directories: root,
  dependencies: [libm, lzf],
  link_with: static_library(
    'common',
    clouds,
    'cell_set.c',
    'error.c',
    'file.c',
    'memory.c',
    'octomap_read.c',
    'octomap_write.c',
    'options.c',
    'ply_writer.c',
    'rows.c',
    'text.c',
    'text_file.c',
    'voxels.c',
    dependencies: lzf,
    include_directories: root,
    gnu_symbol_visibility: 'hidden',
  ),
)

protocol = declare_dependency(
  sources: messages[1],
  dependencies: [common, protobuf_c],
  link_with: static_library(
    'protocol',
    messages,
    'arena.c',
    'protocol.c',
    dependencies: [common, protobuf_c],
    gnu_symbol_visibility: 'hidden',
  ),
)

if not core_only
  keys = declare_dependency(
    dependencies: [common, zmq],
    link_with: static_library('keys', 'keys.c', dependencies: [common, zmq], gnu_symbol_visibility: 'hidden'),
  )
endif

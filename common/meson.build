common = declare_dependency(
  include_directories: root,
  dependencies: libm,
  link_with: static_library(
    'common',
    'cell_set.c',
    'error.c',
    'file.c',
    'memory.c',
    'octomap_read.c',
    'octomap_write.c',
    'options.c',
    'text.c',
    'text_file.c',
    'voxels.c',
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

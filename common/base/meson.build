base_sources = files(
  'cell_set.c',
  'decimal.c',
  'error.c',
  'file.c',
  'lidar_model.c',
  'memory.c',
  'pages.c',
  'text.c',
  'trajectory.c',
  'voxels.c',
)

base_sources = files(
  'cell_set.c',
  'error.c',
  'file.c',
  'lidar_model.c',
  'memory.c',
  'text.c',
  'trajectory.c',
  'voxels.c',
)

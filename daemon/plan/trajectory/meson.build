trajectory_sources = files(
  'curve.c',
  'generator.c',
  'guess.c',
  'newton.c',
  'optimiser.c',
  'progress.c',
  'proof.c',
  'spline.c',
  'straight.c',
  'terrain.c',
  'yaw.c',
)

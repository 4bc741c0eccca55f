sense_sources = files(
  'camera.c',
  'gaps.c',
  'intake.c',
  'patch.c',
  'scan.c',
  'sensed.c',
)

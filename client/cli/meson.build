# The one list of verbs, in the order of the help. verbs/NAME.c defines sm_verb_NAME.
verbs = [
  'status',
  'plan',
  'plan_stop',
  'matrix',
  'clearance',
  'check',
  'explore',
  'frontiers',
  'coverage',
  'events',
  'export',
  'feed',
  'fly',
  'insert',
  'pose',
  'correct',
  'track',
  'home',
  'camera',
  'zone',
  'defaults',
  'clear',
  'frame',
  'reset',
  'save',
  'keygen',
  'sense',
  'demo',
  'ltv',
  'peers',
  'marker',
  'team_frame',
  'bridge',
  'view',
]

cli_sources = files(
  'csv_cell.c',
  'demo_drift.c',
  'demo_explore.c',
  'demo_robot.c',
  'demo_team.c',
  'far_ends.c',
  'feeder.c',
  'flight_flags.c',
  'lidar_flags.c',
  'lossy_channel.c',
  'path_file.c',
  'path_output.c',
  'peers_output.c',
  'picture.c',
  'point_flags.c',
  'point_list.c',
  'pose_flags.c',
  'trajectory_output.c',
)
each_verb = ''
foreach name : verbs
  cli_sources += files(f'verbs/@name@.c')
  each_verb += f' DO(@name@)'
endforeach
configure_file(output: 'verb_list.h', configuration: {'SM_EACH_VERB(DO)': each_verb})

cli_needs = [ltv, shell, sim, viewer, zmq, dependency('libsodium')]
cli = declare_dependency(
  dependencies: cli_needs,
  link_with: static_library('cli', cli_sources, dependencies: cli_needs),
)

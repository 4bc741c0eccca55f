robot = declare_dependency(
  dependencies: [core, sim],
  link_with: static_library('robot', 'robot.c', dependencies: [core, sim]),
)
executable('bench_long_flight', 'long_flight.c', dependencies: robot)
executable('bench_stages', 'stages.c', dependencies: robot)
executable('bench_large_world', 'large_world.c', dependencies: sim)
executable('bench_echo', 'echo.c', dependencies: zmq)
executable('bench_round_trip', 'round_trip.c', dependencies: [common, client, zmq])

octomap = dependency('octomap', required: get_option('tests'))
if not octomap.found() or not add_languages('cpp', native: false, required: get_option('tests'))
  subdir_done()
endif

# The peers are slow to compile, so only `./dev bench` builds them, with their release builds' flags.
peer = {'cpp_args': '-DNDEBUG', 'override_options': ['cpp_std=c++17', 'debug=false'], 'build_by_default': false}
peers = [executable('octomap_peer', 'octomap_peer.cpp', dependencies: octomap, kwargs: peer)]
edt = dependency('dynamicEDT3D', required: false, disabler: true)
peers += executable('edt_peer', 'edt_peer.cpp', dependencies: edt, kwargs: peer)

# OMPL's pkg-config file names libraries that it does not need, and an older C++.
ompl = dependency('ompl', method: 'pkg-config', required: false, disabler: true)
peers += executable(
  'planner_peers',
  'peers/grid_search.cpp',
  'peers/main.cpp',
  'peers/rrt_star.cpp',
  'peers/score.cpp',
  'peers/world.cpp',
  include_directories: include_directories(ompl.get_variable('includedir'), is_system: true),
  dependencies: [octomap, dependency('eigen3', required: false, include_type: 'system')],
  link_args: '-lompl',
  kwargs: peer,
)
alias_target('peers', peers)

executable('bench_long_flight', 'long_flight.c', dependencies: [core, sim])
octomap = dependency('octomap', required: get_option('tests'))
if octomap.found() and add_languages('cpp', native: false, required: get_option('tests'))
  # Built with the flags of OctoMap's own release builds.
  executable('octomap_peer', 'octomap_peer.cpp', dependencies: octomap, cpp_args: '-DNDEBUG')
endif

sim = declare_dependency(
  dependencies: common,
  link_with: static_library(
    'sim',
    'sim/carve.c',
    'sim/cave.c',
    'sim/lidar.c',
    'sim/multirotor.c',
    'sim/scene.c',
    'sim/scout.c',
    dependencies: common,
  ),
)

if core_only
  subdir_done()
endif

libspheremap = shared_library(
  'spheremap',
  'c/events.c',
  'c/exchange.c',
  'c/explore.c',
  'c/follow.c',
  'c/health.c',
  'c/inputs.c',
  'c/inspect.c',
  'c/plan.c',
  'c/subscriber.c',
  'c/team.c',
  'c/walls.c',
  'c/zones.c',
  dependencies: [keys, ltv, protocol, zmq],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true,
)
client = declare_dependency(link_with: libspheremap, include_directories: 'c')
install_headers('c/spheremap.h', 'c/spheremap_team.h')
import('pkgconfig').generate(
  name: 'spheremap',
  description: 'Client of the SphereMap path planning daemon',
  libraries: ['-L${libdir}', '-lspheremap'],
  install_dir: get_option('libdir') / 'pkgconfig',
)
foreach name : ['plan', 'choose', 'listen']
  executable('example-' + name, f'c/examples/@name@.c', dependencies: client)
endforeach

subdir('shell')
subdir('viewer')

cli_needs = [ltv, shell, sim, viewer, zmq, dependency('libsodium'), cc.find_library('csv', has_headers: 'csv.h')]
cli = declare_dependency(
  dependencies: cli_needs,
  link_with: static_library(
    'cli',
    'cli/demo_robot.c',
    'cli/demo_team.c',
    'cli/far_ends.c',
    'cli/flight.c',
    'cli/lossy_channel.c',
    'cli/path_file.c',
    'cli/path_output.c',
    'cli/picture.c',
    'cli/point_list.c',
    'cli/pose_file.c',
    'cli/sheet.c',
    'cli/verb_bridge.c',
    'cli/verb_demo.c',
    'cli/verb_explore.c',
    'cli/verb_export.c',
    'cli/verb_events.c',
    'cli/verb_feed.c',
    'cli/verb_fly.c',
    'cli/verb_inputs.c',
    'cli/verb_keygen.c',
    'cli/verb_plan.c',
    'cli/verb_points.c',
    'cli/verb_status.c',
    'cli/verb_team.c',
    'cli/verb_view.c',
    'cli/verb_zone.c',
    dependencies: cli_needs,
  ),
)

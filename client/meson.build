sim = declare_dependency(
  dependencies: common,
  link_with: static_library(
    'sim',
    'sim/carve.c',
    'sim/cave.c',
    'sim/lidar.c',
    'sim/multirotor.c',
    'sim/scene.c',
    dependencies: common,
  ),
)

if core_only
  subdir_done()
endif

subdir('c')
libspheremap = shared_library(
  'spheremap',
  libspheremap_sources,
  dependencies: [keys, ltv, protocol, zmq],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true,
)
client = declare_dependency(link_with: libspheremap, include_directories: 'c')
install_headers('c/spheremap.h', 'c/spheremap_explore.h', 'c/spheremap_team.h')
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
subdir('cli')
subdir('ros2')

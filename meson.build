project(
  'spheremap',
  'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'optimization=3', 'debug=true'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DSM_VERSION="@0@"'.format(meson.project_version()),
  '-Wshadow',
  '-Wstrict-prototypes',
  '-Wmissing-prototypes',
  '-Wvla',
  # Lets sqrt be one instruction. No other liberty is taken with floating point: proofs rest on it.
  '-fno-math-errno',
  # ARM would otherwise fuse a multiply and an add, and round a proof unlike the test of it.
  '-ffp-contract=off',
  # As on x86-64, so that what is tested there holds on ARM, whose `char` is unsigned.
  '-fsigned-char',
  language: 'c',
)

root = include_directories('.')
libm = cc.find_library('m')
threads = dependency('threads')

core_only = get_option('core_only')
if core_only
  # Whatever is made from these is left out.
  protobuf_c = disabler()
  messages = disabler()
  foreach folder : ['common', 'daemon', 'client', 'tests']
    subdir(folder)
  endforeach
  subdir_done()
endif

zmq = dependency('libzmq')
protobuf_c = dependency('libprotobuf-c')

subdir('proto')
subdir('common')
subdir('common/ltv')
subdir('daemon')
subdir('client')

# Both at the top of the build folder, since the command looks for the daemon beside itself.
spheremapd = executable('spheremapd', 'daemon/service/main.c', dependencies: service, install: true)
spheremap = executable(
  'spheremap',
  'client/cli/main.c',
  dependencies: cli,
  install: true,
  install_rpath: '$ORIGIN/..' / get_option('libdir'),
)
spheremap_ros2 = executable(
  'spheremap-ros2',
  'client/ros2/main.c',
  dependencies: ros2,
  install: true,
  install_rpath: '$ORIGIN/..' / get_option('libdir'),
)

subdir('deploy')
subdir('tests')
if get_option('tests').enabled()
  subdir('tests/fuzz')
endif

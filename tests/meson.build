cmocka = dependency('cmocka', required: get_option('tests'))
if get_option('tests').disabled() or not cmocka.found()
  subdir_done()
endif

# cmocka gives every test a `state`, which few need.
test_flags = ['-Wno-unused-parameter']
support = declare_dependency(
  compile_args: test_flags,
  dependencies: [core, sim, cmocka],
  link_with: static_library(
    'support',
    'unit/judge.c',
    'unit/validate.c',
    'unit/validate_levels.c',
    'unit/worlds.c',
    dependencies: [core, cmocka],
  ),
)

foreach name : [
  'assumed', 'borders', 'bridges', 'clearance', 'curves', 'gaps', 'intake', 'kernels', 'missions',
  'octomap', 'open_space', 'overlay', 'packing', 'planner', 'promises', 'rays', 'search', 'sim',
  'track', 'trajectories', 'trajectory_checks', 'updates', 'zones',
]
  test(name, executable('test_' + name, f'unit/test_@name@.c', dependencies: support), timeout: 600)
endforeach

subdir('corrections')
subdir('explore')
subdir('sensing')

if core_only
  subdir_done()
endif

test(
  'c_client',
  executable('test_c_client', 'system/test_c_client.c', dependencies: [support, client]),
  env: {'SPHEREMAPD': spheremapd.full_path()},
  depends: spheremapd,
  timeout: 120,
)

test('files', executable('test_files', 'unit/test_files.c', dependencies: support))

shared_module('power_cut', 'system/power_cut.c', name_prefix: '', override_options: 'b_sanitize=none')
shared_module('old_sqlite', 'system/old_sqlite.c', name_prefix: '', override_options: 'b_sanitize=none')

subdir('engine')
subdir('ros')
subdir('team')
subdir('bench')

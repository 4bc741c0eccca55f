subdir('kernels')
subdir('map')
subdir('sense')
subdir('interior')
subdir('plan')
subdir('plan/trajectory')
subdir('explore')

zstd = dependency('libzstd', version: '>= 1.4')

# No I/O, clock or thread of its own: it links neither libuv nor ZeroMQ.
core = declare_dependency(
  dependencies: common,
  link_with: static_library(
    'core',
    kernel_sources + map_sources + sense_sources + interior_sources + plan_sources + trajectory_sources + explore_sources,
    dependencies: [common, zstd],
    link_with: vector_kernels,
    gnu_symbol_visibility: 'hidden',
  ),
)

if core_only
  subdir_done()
endif

subdir('store')
subdir('team')
subdir('engine')
subdir('net')
subdir('service')

subdir('kernels')
subdir('map')
subdir('intake')
subdir('plan')

# No I/O, clock or thread of its own: it links neither libuv nor ZeroMQ.
core = declare_dependency(
  dependencies: common,
  link_with: static_library(
    'core',
    kernel_sources + map_sources + intake_sources + plan_sources,
    dependencies: common,
    link_with: vector_kernels,
    gnu_symbol_visibility: 'hidden',
  ),
)

if core_only
  subdir_done()
endif

keys = declare_dependency(
  dependencies: [common, zmq],
  link_with: static_library('keys', '../common/keys.c', dependencies: [common, zmq], gnu_symbol_visibility: 'hidden'),
)
subdir('store')
subdir('team')
subdir('service')

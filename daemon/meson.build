vector_kernels = []
if host_machine.cpu_family() == 'x86_64'
  vector_kernels += static_library('avx2', 'map/kernels_avx2.c', c_args: '-mavx2', dependencies: common)
endif

# No I/O, clock or thread of its own: it links neither libuv nor ZeroMQ.
core = declare_dependency(
  dependencies: common,
  link_with: static_library(
    'core',
    'intake/gaps.c',
    'intake/intake.c',
    'intake/patch.c',
    'intake/scan.c',
    'intake/sensed.c',
    'map/cache.c',
    'map/edges.c',
    'map/field.c',
    'map/grid.c',
    'map/kernels_plain.c',
    'map/ledger.c',
    'map/local_graph.c',
    'map/mapper.c',
    'map/model.c',
    'map/occupancy.c',
    'map/portals.c',
    'map/probe.c',
    'map/segments.c',
    'map/snapshot.c',
    'map/sphere_index.c',
    'map/spheres.c',
    'map/table.c',
    'plan/ends.c',
    'plan/planner.c',
    'plan/search_core.c',
    'plan/search_portals.c',
    'plan/search_spheres.c',
    'plan/smooth.c',
    dependencies: common,
    link_with: vector_kernels,
    gnu_symbol_visibility: 'hidden',
  ),
)

service_needs = [core, protocol, zmq, threads, dependency('libuv')]
service_sources = files(
  'service/call.c',
  'service/dispatch.c',
  'service/endpoint.c',
  'service/frames.c',
  'service/handle_graph.c',
  'service/handle_input.c',
  'service/handle_occupancy.c',
  'service/handle_plan.c',
  'service/handle_status.c',
  'service/handlers.c',
  'service/inbox.c',
  'service/log.c',
  'service/main.c',
  'service/mapping.c',
  'service/router.c',
  'service/settings.c',
)

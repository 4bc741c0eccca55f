service_needs = [engine, net, store, dependency('inih'), dependency('libsodium'), dependency('libsystemd')]
service = declare_dependency(
  dependencies: service_needs,
  link_with: static_library(
    'service',
    'clients.c',
    'config_file.c',
    'dispatch.c',
    'events.c',
    'job.c',
    'listening.c',
    'mapper_thread.c',
    'open_space.c',
    'radio_thread.c',
    'service.c',
    'settings.c',
    'spare_cores.c',
    'startup.c',
    'supervision.c',
    'turns.c',
    'workers.c',
    dependencies: service_needs,
  ),
)

service_needs = [engine, net, store, dependency('inih'), dependency('libsodium'), dependency('libsystemd')]
service = declare_dependency(
  dependencies: service_needs,
  link_with: static_library(
    'service',
    'config_file.c',
    'dispatch.c',
    'events.c',
    'mapper_thread.c',
    'radio_thread.c',
    'service.c',
    'settings.c',
    'spare_cores.c',
    'startup.c',
    'supervision.c',
    dependencies: service_needs,
  ),
)

service_needs = [engine, net, store, dependency('inih'), dependency('libsodium'), dependency('libsystemd')]
service = declare_dependency(
  dependencies: service_needs,
  link_with: static_library(
    'service',
    'events.c',
    'listening.c',
    'mapper_thread.c',
    'radio_thread.c',
    'service.c',
    'supervision.c',
    'serving/clients.c',
    'serving/dispatch.c',
    'serving/job.c',
    'serving/spare_cores.c',
    'serving/turns.c',
    'serving/workers.c',
    'setup/config_file.c',
    'setup/open_space.c',
    'setup/settings.c',
    'setup/startup.c',
    dependencies: service_needs,
  ),
)

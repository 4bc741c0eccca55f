shell_needs = [client, common, dependency('jansson')]
shell = declare_dependency(
  dependencies: shell_needs,
  link_with: static_library(
    'shell',
    'arguments.c',
    'ltv_output.c',
    'output.c',
    'private_daemon.c',
    'session.c',
    'status_output.c',
    dependencies: shell_needs,
  ),
)

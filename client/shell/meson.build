shell_needs = [client, protocol, dependency('jansson')]
shell = declare_dependency(
  dependencies: shell_needs,
  link_with: static_library(
    'shell',
    'arguments.c',
    'ltv_output.c',
    'message_json.c',
    'output.c',
    'private_daemon.c',
    'session.c',
    'status_output.c',
    dependencies: shell_needs,
  ),
)

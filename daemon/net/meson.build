net_needs = [keys, protocol, team, threads, zmq, dependency('libuv', version: '>= 1.29')]
net = declare_dependency(
  dependencies: net_needs,
  link_with: static_library(
    'net',
    'access.c',
    'endpoint.c',
    'log.c',
    'lookup.c',
    'radios.c',
    'router.c',
    'udp_links.c',
    dependencies: net_needs,
  ),
)

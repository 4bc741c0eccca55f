subdir('base')
subdir('formats')

common = declare_dependency(
  include_directories: root,
  dependencies: [libm, format_needs],
  link_with: static_library(
    'common',
    base_sources,
    format_sources,
    'wire/options.c',
    dependencies: format_needs,
    include_directories: root,
    gnu_symbol_visibility: 'hidden',
  ),
)

protocol = declare_dependency(
  sources: messages[1],
  dependencies: [common, protobuf_c],
  link_with: static_library(
    'protocol',
    messages,
    'wire/arena.c',
    'wire/protocol.c',
    dependencies: [common, protobuf_c],
    gnu_symbol_visibility: 'hidden',
  ),
)

if not core_only
  keys = declare_dependency(
    dependencies: [common, zmq],
    link_with: static_library('keys', 'wire/keys.c', dependencies: [common, zmq], gnu_symbol_visibility: 'hidden'),
  )
endif

radio_messages = custom_target(
  input: meson.project_source_root() / 'proto/radio.proto',
  output: ['radio.pb-c.c', 'radio.pb-c.h'],
  command: [protoc, '--proto_path', meson.project_source_root() / 'proto', '--c_out', '@OUTDIR@', 'radio.proto'],
)
install_data(meson.project_source_root() / 'proto/radio.proto', install_dir: get_option('datadir') / 'spheremap')

ltv_needs = [protocol, zmq, dependency('libsodium')]
ltv = declare_dependency(
  dependencies: ltv_needs,
  link_with: static_library(
    'ltv',
    radio_messages,
    'diff.c',
    'frame.c',
    'key_file.c',
    'ltv.c',
    'ltv_message.c',
    'record.c',
    'replica.c',
    'spans.c',
    'subscription.c',
    'udp.c',
    dependencies: ltv_needs,
    gnu_symbol_visibility: 'hidden',
  ),
)

protoc = find_program('protoc')
schema = files('spheremap.proto')

messages = custom_target(
  input: schema,
  output: ['spheremap.pb-c.c', 'spheremap.pb-c.h'],
  command: [protoc, '--proto_path', meson.current_source_dir(), '--c_out', '@OUTDIR@', 'spheremap.proto'],
)

install_data(schema, install_dir: get_option('datadir') / 'spheremap')

state_messages = custom_target(
  input: 'state.proto',
  output: ['state.pb-c.c', 'state.pb-c.h'],
  command: [protoc, '--proto_path', meson.current_source_dir(), '--c_out', '@OUTDIR@', 'state.proto'],
)

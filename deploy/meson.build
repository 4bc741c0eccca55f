configure_file(
  input: 'spheremapd.service.in',
  output: 'spheremapd.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system',
)
install_data('sysusers.conf', rename: 'spheremap.conf', install_dir: 'lib/sysusers.d')

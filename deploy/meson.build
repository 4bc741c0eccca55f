config = get_option('prefix') / get_option('sysconfdir') / 'spheremap' / 'spheremapd.conf'

configure_file(
  input: 'spheremapd.service.in',
  output: 'spheremapd.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir'), 'config': config},
  install_dir: 'lib/systemd/system',
)
if not is_disabler(spheremap_ros2)
  configure_file(
    input: 'spheremap-ros2.service.in',
    output: 'spheremap-ros2.service',
    configuration: {'bindir': get_option('prefix') / get_option('bindir')},
    install_dir: 'lib/systemd/system',
  )
endif
install_data('sysusers.conf', rename: 'spheremap.conf', install_dir: 'lib/sysusers.d')

# The rest comes from what the programs print, so that it cannot fall behind their tables.
if not meson.can_run_host_binaries()
  meson.add_install_script('install_config.sh', '/dev/null', config)
  subdir_done()
endif

sample = custom_target(
  output: 'spheremapd.conf',
  command: [spheremapd, '--sample-config'],
  capture: true,
  install: true,
  install_dir: get_option('datadir') / 'doc' / 'spheremap' / 'examples',
)
meson.add_install_script('install_config.sh', sample, config)

man_page = find_program('man/fill.py')
pages = {'spheremap.1': spheremap, 'spheremapd.8': spheremapd, 'spheremapd.conf.5': spheremapd}
if not is_disabler(spheremap_ros2)
  pages += {'spheremap-ros2.1': spheremap_ros2}
endif
foreach page, program : pages
  custom_target(
    input: 'man' / page + '.in',
    output: page,
    command: [man_page, '@INPUT@', program, config],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[-1],
  )
endforeach

# `./dev fuzz` builds these with clang. Other builds list them only for the linters.
radio = declare_dependency(sources: 'radio.c', dependencies: team)
fuzzers = [executable('binary_seeds', 'binary_seeds.c', dependencies: [service, ether, chart], build_by_default: false)]
targets = {
  'cloud': common,
  'frame': radio,
  'map': common,
  'pages': chart,
  'poses': common,
  'request': [declare_dependency(sources: 'message.c'), service],
  'settings': service,
  'state': [radio, service],
  'table': common,
  'wire': cli,
}
if not is_disabler(ros2)
  targets += {'ros_cloud': ros2}
endif
foreach name, needs : targets
  fuzzers += executable(
    'fuzz_' + name,
    f'fuzz_@name@.c',
    dependencies: needs,
    link_args: '-fsanitize=fuzzer',
    build_by_default: false,
  )
endforeach
alias_target('fuzzers', fuzzers, spheremapd)

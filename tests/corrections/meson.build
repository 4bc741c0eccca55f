chart = declare_dependency(
  dependencies: [core, sim],
  link_with: static_library('chart', 'chart.c', dependencies: [core, sim]),
)
executable('bench_corrections', 'bench_corrections.c', dependencies: chart)

tunnel = static_library('tunnel', 'tunnel.c', dependencies: [support, chart])
foreach name : ['bending', 'resuming', 'slams']
  program = executable('test_' + name, f'test_@name@.c', link_with: tunnel, dependencies: [support, chart])
  test(name, program, timeout: 600)
endforeach

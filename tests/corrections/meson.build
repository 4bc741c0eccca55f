chart = declare_dependency(
  dependencies: [core, sim],
  link_with: static_library('chart', 'chart.c', dependencies: [core, sim]),
)
executable('bench_corrections', 'bench_corrections.c', dependencies: chart)

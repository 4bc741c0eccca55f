ether = declare_dependency(
  dependencies: team,
  link_with: static_library('ether', 'ether.c', dependencies: team),
)
foreach name : ['frames', 'prospects', 'sharing', 'survey']
  test(name, executable('test_' + name, f'test_@name@.c', dependencies: [support, ether]), timeout: 600)
endforeach
executable('bench_explore', 'bench_explore.c', dependencies: [ether, drone])
executable('bench_ltv', 'bench_ltv.c', '../bench/robot.c', dependencies: [ether, sim])

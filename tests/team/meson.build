ether = declare_dependency(
  dependencies: team,
  link_with: static_library('ether', 'ether.c', dependencies: team),
)
foreach name : ['frames', 'sharing', 'survey']
  test(name, executable('test_' + name, f'test_@name@.c', dependencies: [support, ether]), timeout: 600)
endforeach
foreach name : ['explore', 'ltv']
  executable('bench_' + name, f'bench_@name@.c', '../bench/robot.c', dependencies: [ether, sim])
endforeach

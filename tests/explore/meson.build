drone = declare_dependency(
  dependencies: [core, sim],
  link_with: static_library('drone', 'drone.c', '../bench/robot.c', dependencies: [core, sim]),
)
executable('bench_mission', 'bench_mission.c', dependencies: drone)
foreach name : ['explorer', 'manoeuvres']
  test(name, executable('test_' + name, f'test_@name@.c', dependencies: [support, drone]), timeout: 600)
endforeach
executable('bench_hazards', 'bench_hazards.c', 'hazards.c', dependencies: drone)

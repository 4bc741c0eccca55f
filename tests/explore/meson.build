drone = declare_dependency(
  dependencies: [core, sim],
  link_with: static_library('drone', 'drone.c', '../bench/robot.c', dependencies: [core, sim]),
)
executable('bench_mission', 'bench_mission.c', dependencies: drone)
test(
  'explorer',
  executable('test_explorer', 'test_explorer.c', dependencies: [support, drone]),
  timeout: 600,
)
executable('bench_hazards', 'bench_hazards.c', 'hazards.c', dependencies: drone)

drone = declare_dependency(
  dependencies: [core, sim],
  link_with: static_library('drone', 'drone.c', '../bench/robot.c', dependencies: [core, sim]),
)
executable('bench_mission', 'bench_mission.c', dependencies: drone)

cyclone = dependency('CycloneDDS', version: '>= 0.10', required: get_option('ros2'), include_type: 'system')
idlc = find_program('idlc', native: true, required: get_option('ros2'))
yaml = dependency('yaml-0.1', required: get_option('ros2'))
ros2 = disabler()
if not (cyclone.found() and idlc.found() and yaml.found())
  subdir_done()
endif

# With no type information (-t), DDS matches topics by their types' names alone, as ROS 2 does.
ros2_messages = custom_target(
  input: 'messages.idl',
  output: ['messages.c', 'messages.h'],
  command: [idlc, '-t', '-f', 'case-sensitive', '-x', 'final', '-o', '@OUTDIR@', '@INPUT@'],
)

ros2_transforms = files('link.c', 'transforms.c')
ros2_needs = [client, cyclone, protocol, threads, yaml]
ros2 = declare_dependency(
  sources: ros2_messages[1],
  dependencies: ros2_needs,
  link_with: static_library(
    'ros2',
    ros2_messages,
    ros2_transforms,
    'bus.c',
    'clouds.c',
    'corrections.c',
    'course.c',
    'feed.c',
    'mapping.c',
    'markers.c',
    'monitor.c',
    'names.c',
    'node.c',
    'parameters.c',
    'pilot.c',
    'placer.c',
    'report.c',
    'settings.c',
    'sources.c',
    'ways.c',
    dependencies: ros2_needs,
  ),
)

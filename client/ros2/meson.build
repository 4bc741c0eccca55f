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

ros2_transforms = files('mapping/frame_link.c', 'mapping/transforms.c')
ros2_needs = [client, cyclone, protocol, threads, yaml]
ros2 = declare_dependency(
  sources: ros2_messages[1],
  dependencies: ros2_needs,
  link_with: static_library(
    'ros2',
    ros2_messages,
    ros2_transforms,
    'bus/bus.c',
    'bus/names.c',
    'bus/sources.c',
    'flying/course.c',
    'flying/navigator.c',
    'flying/ways.c',
    'mapping/cloud_queue.c',
    'mapping/clouds.c',
    'mapping/corrections.c',
    'mapping/feed.c',
    'mapping/placer.c',
    'markers.c',
    'monitor.c',
    'node.c',
    'parameters.c',
    'report.c',
    'settings.c',
    dependencies: ros2_needs,
  ),
)

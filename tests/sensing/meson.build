pilot = static_library('pilot', 'pilot.c', dependencies: support)
foreach name : ['evidence', 'takeoff']
  test(
    name,
    executable('test_' + name, f'test_@name@.c', dependencies: support, link_with: pilot),
    timeout: 600,
  )
endforeach

# The service is linked for its settings alone.
rig = declare_dependency(
  dependencies: [support, service],
  link_with: static_library('rig', 'fixture.c', dependencies: [support, service]),
)

foreach name : ['correcting', 'engine', 'profiles', 'shelf']
  test(name, executable('test_' + name, f'test_@name@.c', dependencies: rig), timeout: 600)
endforeach

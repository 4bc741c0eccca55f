page_folder = get_option('datadir') / 'spheremap' / 'viewer'
subdir('page')

# The command finds the page from where it stands, so an install can be moved.
page_from_bindir = run_command(
  'realpath',
  '--canonicalize-missing',
  '--no-symlinks',
  '--relative-to', get_option('prefix') / get_option('bindir'),
  get_option('prefix') / page_folder,
  check: true,
).stdout().strip()

viewer_needs = [shell, threads, dependency('libmicrohttpd'), dependency('zlib')]
viewer = declare_dependency(
  dependencies: viewer_needs,
  link_with: static_library(
    'viewer',
    'address.c',
    'decision.c',
    'flights.c',
    'follower.c',
    'graph.c',
    'page_files.c',
    'parts.c',
    'pyramid.c',
    'route.c',
    'segments.c',
    'server.c',
    'shelf.c',
    'sight.c',
    'sources.c',
    'team.c',
    'track.c',
    'viewer.c',
    c_args: f'-DSM_PAGE_FROM_BINDIR="@page_from_bindir@"',
    dependencies: viewer_needs,
  ),
)

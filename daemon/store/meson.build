store_needs = [common, threads, dependency('sqlite3'), dependency('libzstd')]
store = declare_dependency(
  dependencies: store_needs,
  link_with: static_library('store', 'database.c', 'folder.c', 'row_codec.c', 'store.c', 'stored.c', dependencies: store_needs),
)

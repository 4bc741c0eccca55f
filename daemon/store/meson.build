stored = declare_dependency(dependencies: common, link_with: static_library('stored', 'stored.c', dependencies: common))

store_needs = [stored, threads, dependency('sqlite3', version: '>= 3.31'), zstd]
store = declare_dependency(
  dependencies: store_needs,
  link_with: static_library('store', 'database.c', 'folder.c', 'row_codec.c', 'shelf_file.c', 'store.c', dependencies: store_needs),
)

kernel_sources = files('plain.c')
vector_kernels = []
if host_machine.cpu_family() == 'x86_64'
  vector_kernels += static_library('avx2', 'avx2.c', c_args: '-mavx2', dependencies: common)
endif

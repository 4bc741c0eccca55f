kernel_sources = files('plain.c', 'rays_plain.c')
vector_kernels = []
if host_machine.cpu_family() == 'x86_64'
  vector_kernels += static_library('avx2', 'avx2.c', 'rays_avx2.c', c_args: '-mavx2', dependencies: common)
elif host_machine.cpu_family() == 'aarch64'
  kernel_sources += files('neon.c', 'rays_neon.c')
endif

if is_disabler(ros2) or get_option('b_sanitize') != 'none'
  subdir_done()
endif

# For test_transforms.py, which holds these rules and Python's to the same answers.
shared_module('transforms', ros2_transforms, name_prefix: '', dependencies: common)

if add_languages('cpp', native: false, required: false)
  cxx = meson.get_compiler('cpp')
  fast_dds = [cxx.find_library('fastrtps', required: false), cxx.find_library('fastcdr', required: false)]
  if fast_dds[0].found() and fast_dds[1].found()
    # Its headers are slow to compile, and it only copies bytes.
    executable(
      'fast_dds',
      'fast_dds.cpp',
      dependencies: [fast_dds, threads],
      override_options: ['cpp_std=c++17', 'optimization=0', 'debug=false'],
    )
  endif
endif

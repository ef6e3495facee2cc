# Each folder is one program, build/tests/test_FOLDER. Its meson.build adds to `test_sources`.
test_folders = ['base', 'state', 'process', 'tree', 'exec', 'kernel', 'stress', 'layers', 'models', 'io', 'cli', 'report', 'study', 'tutorial']

cpp.has_header('doctest/doctest.h', required: true)

test_dep = declare_dependency(
  include_directories: ['.', private_include],
  compile_args: [
    '-DMASWARP_SOURCE_ROOT="@0@"'.format(meson.project_source_root()),
    '-DMASWARP_BUILD_ROOT="@0@"'.format(meson.project_build_root()),
    '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
  ],
  dependencies: [bundled_dep, header_deps],
)

subdir('support')
support_lib = static_library('support', support_sources, dependencies: test_dep)

foreach folder : test_folders
  if import('fs').exists(folder / 'meson.build')
    test_sources = []
    subdir(folder)
    suite = executable('test_' + folder, test_sources, link_with: support_lib, dependencies: test_dep)
    test(folder, suite, depends: program, timeout: 900)
  endif
endforeach

subdir('fuzz')

library_deps = [dependency('threads'), dependency('tbb'), dependency('fmt'), dependency('tomlplusplus')]

# Used as headers only, so a model's own build does not need them.
header_deps = [
  dependency('boost'),
  dependency('CLI11'),
  dependency('nlohmann_json'),
  dependency('libxxhash').partial_dependency(compile_args: true, includes: true),
]

# Sanitizers bring their own allocator, and must see every block.
if get_option('b_sanitize') == 'none'
  library_deps += dependency('jemalloc')
  add_project_arguments('-DMASWARP_JEMALLOC', language: 'cpp')
endif

library_sources = []
foreach folder : ['base', 'state', 'process', 'tree', 'exec', 'layers', 'io', 'cli']
  subdir(folder)
endforeach

maswarp_lib = static_library(
  'maswarp',
  library_sources,
  include_directories: [public_include, private_include],
  dependencies: library_deps + header_deps,
  install: not meson.is_subproject(),
)

maswarp_dep = declare_dependency(
  link_with: maswarp_lib,
  include_directories: public_include,
  compile_args: exact_args,
  dependencies: library_deps,
)

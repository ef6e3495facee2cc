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
foreach folder : ['base', 'state', 'process', 'tree', 'exec', 'layers']
  subdir(folder)
endforeach
engine_lib = static_library(
  'engine',
  library_sources,
  include_directories: [public_include, private_include],
  dependencies: library_deps + header_deps,
)

# These files spend most of their build time on the same headers, so they are compiled a dozen at a time. A name in an
# unnamed namespace must therefore be unique across the two folders.
library_sources = []
foreach folder : ['io', 'cli']
  subdir(folder)
endforeach
maswarp_lib = static_library(
  'maswarp',
  library_sources,
  link_whole: engine_lib,
  include_directories: [public_include, private_include],
  dependencies: library_deps + header_deps,
  override_options: ['unity=on', 'unity_size=12'] + (get_option('optimization') == '3' ? ['optimization=2'] : []),
  install: not meson.is_subproject(),
)

model_dep = declare_dependency(include_directories: public_include, compile_args: exact_args, dependencies: library_deps)
engine_dep = declare_dependency(link_with: engine_lib, dependencies: model_dep)
maswarp_dep = declare_dependency(link_with: maswarp_lib, dependencies: model_dep)

# Its parallel_for does not pass -Wconversion.
tbb_dep = dependency('tbb', include_type: 'system')
library_deps = [dependency('threads'), tbb_dep, dependency('fmt'), dependency('tomlplusplus')]

# A prefix such as conda's keeps GNU libiconv's header beside fmt's, where it hides that of the C library.
if cpp.get_define('_LIBICONV_VERSION', prefix: '#include <iconv.h>', dependencies: library_deps) != ''
  library_deps += cpp.find_library('iconv')
endif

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

# A file spends most of its build time on headers, so each folder is compiled as one unit (see docs/development.md).
library_options = meson.is_subproject() ? ['unity=on', 'unity_size=100'] : []
library_args = {'include_directories': [public_include, private_include], 'dependencies': library_deps + header_deps}
# Every event passes through the kernel's folders, so they are one unit, in which the compiler may inline freely.
units = {
  'kernel': ['base', 'schema', 'space', 'store', 'event', 'queue', 'partition', 'timewarp'],
  'executors': ['model', 'balancing', 'engine', 'formats/saved_run'],
  'layers': ['layers'],
}
inlining = cpp.get_id() == 'gcc' ? ['-fno-semantic-interposition', '--param=max-inline-insns-auto=80', '--param=inline-unit-growth=80'] : []
engine_parts = []
foreach unit, folders : units
  library_sources = []
  foreach folder : folders
    subdir(folder)
  endforeach
  engine_parts += static_library(
    unit,
    library_sources,
    kwargs: library_args,
    cpp_args: inlining,
    override_options: library_options + (unit != 'kernel' and get_option('optimization') == '3' ? ['optimization=2'] : []),
  )
endforeach
engine_lib = static_library('engine', link_whole: engine_parts)

# The rest are large and seldom hot, so they are compiled a dozen files at a time, and optimised less.
library_sources = []
foreach folder : ['files', 'tables', 'formats', 'experiment', 'report', 'runner', 'study', 'analysis', 'cli']
  subdir(folder)
endforeach
maswarp_lib = static_library(
  'maswarp',
  library_sources,
  link_whole: engine_parts,
  kwargs: library_args,
  override_options: ['unity=on', 'unity_size=12'] + (get_option('optimization') == '3' ? ['optimization=2'] : []),
  install: not meson.is_subproject(),
)

model_dep = declare_dependency(include_directories: public_include, compile_args: exact_args, dependencies: library_deps)
engine_dep = declare_dependency(link_with: engine_lib, dependencies: model_dep)
maswarp_dep = declare_dependency(link_with: maswarp_lib, dependencies: model_dep)

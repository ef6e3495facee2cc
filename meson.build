project(
  'maswarp',
  'cpp',
  version: '1.0.0',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: [
    'cpp_std=c++20',
    'buildtype=release',
    'warning_level=2',
    'default_library=static',
    'unity=on',
    'unity_size=100',
  ],
)

cpp = meson.get_compiler('cpp')

# Fused multiply-add would make results depend on the CPU, so models are compiled without it too.
exact_args = ['-ffp-contract=off', '-fno-math-errno']
if cpp.get_id() == 'gcc'
  # It stores a Vec2 in halves and loads it whole, which stalls the processor at every call.
  exact_args += '-fno-tree-slp-vectorize'
endif
# GCC's loop vectoriser fuses in spite of -ffp-contract=off. It stays on only where the target is known to have no such
# instruction, and another project chooses its own target. Clang takes this flag too, so either can use maswarp.pc.
other_project_args = cpp.get_id() == 'gcc' ? ['-fno-tree-vectorize'] : []
if cpp.get_define('__FP_FAST_FMA') != ''
  exact_args += other_project_args
endif
if cpp.get_id() == 'clang' and get_option('cpp_args').contains('-ffp-contract=fast')
  error('-ffp-contract=fast makes results depend on the CPU. Remove it.')
endif
# In a unit of many files, -Wshadow would also hold a local against the names of the other files.
shadow_args = get_option('unity') == 'off' ? '-Wshadow' : cpp.get_supported_arguments('-Wshadow=local')
add_project_arguments(exact_args, shadow_args, '-Wconversion', '-Wno-sign-conversion', language: 'cpp')
if cpp.get_id() == 'gcc'
  # Leaving members out is what designated initialisers are for.
  add_project_arguments('-Wno-missing-field-initializers', language: 'cpp')
endif
if cpp.get_id() == 'gcc' and cpp.version().version_compare('< 13')
  # False alarms from inside std::string and fmt.
  add_project_arguments('-Wno-restrict', '-Wno-stringop-overflow', language: 'cpp')
endif
add_project_arguments('-DMASWARP_VERSION="@0@"'.format(meson.project_version()), language: 'cpp')
if get_option('assertions')
  add_project_arguments('-DMASWARP_ASSERTIONS', language: 'cpp')
endif

public_include = include_directories('include')
private_include = include_directories('src')

subdir('src')
if meson.is_subproject()
  maswarp_dep = declare_dependency(compile_args: other_project_args, dependencies: maswarp_dep)
endif
meson.override_dependency('maswarp', maswarp_dep)

# A model's own project needs the library alone.
if meson.is_subproject()
  subdir_done()
endif

subdir('scenarios')
# Each model is a file that stands alone.
bundled_lib = static_library('bundled', bundled_sources, dependencies: maswarp_dep, override_options: ['unity=off'])
bundled_dep = declare_dependency(link_with: bundled_lib, include_directories: '.', dependencies: maswarp_dep)
program = executable('maswarp', 'scenarios/main.cpp', dependencies: bundled_dep, install: true)

install_subdir('include/maswarp', install_dir: get_option('includedir'))
install_subdir('scenarios', install_dir: get_option('datadir') / 'maswarp', exclude_files: 'meson.build')
install_subdir('docs', install_dir: get_option('datadir') / 'doc/maswarp')
install_data('README.md', 'LICENSE', install_dir: get_option('datadir') / 'doc/maswarp')
import('pkgconfig').generate(
  name: 'maswarp',
  description: 'Runs agent-based models on all cores, with exactly the sequential result',
  libraries: ['-L${libdir}', '-lmaswarp', library_deps],
  extra_cflags: exact_args + other_project_args,
)

if get_option('tests')
  subdir('tests')
  # Timings under a sanitizer mean nothing.
  if get_option('b_sanitize') == 'none'
    subdir('perf')
  endif
endif

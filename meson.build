project(
  'maswarp',
  'cpp',
  version: '1.0.0',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2', 'default_library=static'],
)

cpp = meson.get_compiler('cpp')

# Fused multiply-add would make results depend on the CPU, so models are compiled without it too.
exact_args = ['-ffp-contract=off', '-fno-math-errno']
add_project_arguments(exact_args, '-Wshadow', '-Wconversion', '-Wno-sign-conversion', language: 'cpp')
add_project_arguments('-DMASWARP_VERSION="@0@"'.format(meson.project_version()), language: 'cpp')

public_include = include_directories('include')
private_include = include_directories('src')

subdir('src')
subdir('scenarios')

program = executable('maswarp', 'scenarios/main.cpp', dependencies: bundled_dep, build_by_default: not meson.is_subproject())

if get_option('tests')
  subdir('tests')
endif

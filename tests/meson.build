# Each folder is one program, build/tests/test_FOLDER. Its meson.build adds to `test_sources`. All but the last line
# mirror src/.
test_folders = [
  'base', 'space', 'model', 'store', 'event', 'queue', 'partition', 'timewarp', 'balancing', 'engine', 'layers', 'tables',
  'formats', 'report', 'runner', 'study', 'analysis', 'cli',
  'interpreter', 'stress', 'models', 'tutorial', 'compatibility',
]

cpp.has_header('doctest/doctest.h', required: true)

support_dep = declare_dependency(
  include_directories: ['.', private_include],
  compile_args: [
    '-DMASWARP_SOURCE_ROOT="@0@"'.format(meson.project_source_root()),
    '-DMASWARP_BUILD_ROOT="@0@"'.format(meson.project_build_root()),
    '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
  ],
  dependencies: [model_dep, header_deps],
)
test_dep = declare_dependency(dependencies: [support_dep, bundled_dep])

# Optimising a test takes longer than it saves. The code under test is optimised as the build says.
test_options = get_option('optimization') == 'plain' ? [] : ['optimization=0']

subdir('support')
# The soak spends much of its time in the drivers, so they are optimised.
drivers_lib = static_library('drivers', 'support/adversary.cpp', 'support/plain_threads.cpp', dependencies: support_dep)
support_lib = static_library(
  'support',
  support_sources,
  link_with: drivers_lib,
  dependencies: support_dep,
  override_options: test_options,
)
main_lib = static_library('main', 'support/main.cpp', dependencies: support_dep, override_options: test_options)

# Random models run long, so they are optimised. They need nothing but the engine.
random_models_lib = static_library('random_models', 'stress/random_model.cpp', 'stress/recipe.cpp', dependencies: support_dep)

foreach folder : test_folders
  if import('fs').exists(folder / 'meson.build')
    test_sources = []
    subdir(folder)
    random_models = folder in ['interpreter', 'stress']
    suite = executable(
      'test_' + folder,
      test_sources,
      link_with: [main_lib, support_lib] + (random_models ? [random_models_lib] : []),
      dependencies: random_models ? [support_dep, engine_dep] : test_dep,
      override_options: folder == 'stress' ? [] : test_options,
    )
    test(folder, suite, depends: program, timeout: 900)
  endif
endforeach

subdir('fuzz')

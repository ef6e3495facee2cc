test_sources += files('random_models_test.cpp')
executable(
  'soak',
  interpreter_sources + files('../support/trial.cpp', 'soak.cpp'),
  link_with: [random_models_lib, drivers_lib],
  dependencies: [support_dep, engine_dep],
  override_options: get_option('optimization') == '3' ? ['optimization=1'] : [],
  build_by_default: false,
)

generator = files('random_model.cpp', 'recipe.cpp')
test_sources += generator + files('random_models_test.cpp')
executable(
  'soak',
  generator + files('../support/trial.cpp', 'soak.cpp'),
  dependencies: [support_dep, engine_dep],
  override_options: ['unity=off'] + (get_option('optimization') == '3' ? ['optimization=1'] : []),
  build_by_default: false,
)

generator = files('random_model.cpp', 'recipe.cpp')
test_sources += generator + files('random_models_test.cpp')
executable('soak', generator, 'soak.cpp', link_with: support_lib, dependencies: [support_dep, engine_dep], build_by_default: false)

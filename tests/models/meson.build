test_sources += files(
  'benchmark_models_test.cpp',
  'bundled_trial.cpp',
  'paper_models_test.cpp',
  'scenarios_test.cpp',
  'tileworld_test.cpp',
)

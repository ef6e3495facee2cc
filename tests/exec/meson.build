test_sources += files(
  'bad_models_test.cpp',
  'cases_test.cpp',
  'compile_errors_test.cpp',
  'new_models_test.cpp',
  'public_api_test.cpp',
  'rollback_test.cpp',
)

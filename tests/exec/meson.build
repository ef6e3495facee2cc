test_sources += files(
  'bad_models_test.cpp',
  'cases_test.cpp',
  'collection_test.cpp',
  'compile_errors_test.cpp',
  'control_groups_test.cpp',
  'crowds_test.cpp',
  'new_models_test.cpp',
  'private_bodies_test.cpp',
  'public_api_test.cpp',
  'resources_test.cpp',
  'rollback_test.cpp',
  'uneven_workers_test.cpp',
)

test_sources += files(
  'cases_test.cpp',
  'collection_test.cpp',
  'new_models_test.cpp',
  'resources_test.cpp',
  'same_time_test.cpp',
  'uneven_workers_test.cpp',
  'workers_test.cpp',
)

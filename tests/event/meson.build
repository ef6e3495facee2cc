test_sources += files(
  'actions_test.cpp',
  'body_writes_test.cpp',
  'decimal_time_test.cpp',
  'deliberation_test.cpp',
  'rights_test.cpp',
  'subscriptions_test.cpp',
  'time_test.cpp',
)

test_sources += files(
  'actions_test.cpp',
  'byte_fields_test.cpp',
  'decimal_time_test.cpp',
  'deliberation_test.cpp',
  'plain_actions_test.cpp',
  'rare_cells_test.cpp',
  'rights_test.cpp',
  'subscriptions_test.cpp',
  'time_test.cpp',
)

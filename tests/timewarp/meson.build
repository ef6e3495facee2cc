test_sources += files(
  'fused_actions_test.cpp',
  'gvt_test.cpp',
  'private_bodies_test.cpp',
  'reservations_test.cpp',
  'rollback_test.cpp',
  'running_ahead_test.cpp',
)

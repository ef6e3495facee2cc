test_sources += files('compatibility_test.cpp')
executable(
  'release_1_0',
  files('1.0/factory.cpp', '1.0/harbour.cpp', '1.0/main.cpp', '1.0/meadow.cpp', '1.0/patrol.cpp', '1.0/values.cpp'),
  dependencies: maswarp_dep,
  # Each file has its own unnamed namespace, as in a user's project.
  override_options: test_options + ['unity=off'],
)

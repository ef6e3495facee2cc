interpreter_sources = files(
  'actions.cpp',
  'activation.cpp',
  'adapter.cpp',
  'comparison.cpp',
  'deliberations.cpp',
  'geometry.cpp',
  'interpreter.cpp',
  'state.cpp',
  'subscriptions.cpp',
)
test_sources += interpreter_sources + files('interpreter_test.cpp')

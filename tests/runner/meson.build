test_sources += files('runner_test.cpp', 'sync_test.cpp')

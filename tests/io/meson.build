test_sources += files('runner_test.cpp', 'scenario_test.cpp', 'sync_test.cpp', 'table_test.cpp')

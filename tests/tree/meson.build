test_sources += files('network_test.cpp', 'queues_test.cpp', 'running_ahead_test.cpp', 'shaping_test.cpp', 'tree_test.cpp')

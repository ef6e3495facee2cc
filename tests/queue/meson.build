test_sources += files('queues_test.cpp')

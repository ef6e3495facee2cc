test_sources += files('heap_test.cpp', 'random_test.cpp', 'space_test.cpp')

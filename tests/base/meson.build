test_sources += files('control_groups_test.cpp', 'exact_math_test.cpp', 'heap_test.cpp', 'random_test.cpp')

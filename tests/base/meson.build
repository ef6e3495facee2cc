test_sources += files('exact_math_test.cpp', 'heap_test.cpp', 'random_test.cpp', 'space_test.cpp')

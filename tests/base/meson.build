test_sources += files('random_test.cpp', 'space_test.cpp')

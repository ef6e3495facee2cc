test_sources += files('space_test.cpp')

test_sources += files('line_test.cpp', 'queries_test.cpp')

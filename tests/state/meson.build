test_sources += files('queries_test.cpp')

test_sources += files('devs_test.cpp', 'outside_test.cpp')

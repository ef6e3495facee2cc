test_sources += files('load_balancer_test.cpp')

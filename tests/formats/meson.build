test_sources += files('scenario_test.cpp')

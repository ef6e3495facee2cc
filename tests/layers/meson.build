test_sources += files('devs_test.cpp', 'grid_map_test.cpp', 'outside_test.cpp', 'rulesets_test.cpp')

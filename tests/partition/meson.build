test_sources += files('partition_tree_test.cpp', 'shaping_test.cpp')

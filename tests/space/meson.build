test_sources += files('index_page_test.cpp', 'space_test.cpp')

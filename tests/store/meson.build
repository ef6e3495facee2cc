test_sources += files('byte_fields_test.cpp', 'index_page_test.cpp', 'queries_test.cpp', 'rare_cells_test.cpp')

test_sources += files('page_test.cpp', 'recording_test.cpp')

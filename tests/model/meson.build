test_sources += files('bad_models_test.cpp', 'compile_errors_test.cpp', 'public_api_test.cpp')

test_sources += files('spheres_test.cpp')

test_sources += files('study_folder_test.cpp', 'sweep_test.cpp')

executable('study_models', 'study_models.cpp', dependencies: maswarp_dep)

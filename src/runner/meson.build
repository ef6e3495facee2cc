library_sources += files('output_folder.cpp', 'output_recorders.cpp', 'run.cpp', 'runner.cpp')

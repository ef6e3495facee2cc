library_sources += files('collector.cpp', 'machine.cpp', 'saved_run.cpp', 'sequential.cpp', 'simulation.cpp', 'touches.cpp')

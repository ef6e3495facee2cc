library_sources += files('experiment.cpp', 'series.cpp', 'snapshots.cpp', 'summary.cpp', 'trace_file.cpp')

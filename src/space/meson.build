library_sources += files('criteria.cpp', 'grid.cpp', 'space.cpp')

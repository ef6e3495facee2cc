library_sources += files('grid_map.cpp')

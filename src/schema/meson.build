library_sources += files('schema.cpp', 'value.cpp')

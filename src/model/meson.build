library_sources += files('compiled_model.cpp', 'model.cpp')

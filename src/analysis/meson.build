library_sources += files('comparison.cpp', 'influence.cpp', 'sharing.cpp', 'spheres.cpp', 'variable_numbers.cpp')

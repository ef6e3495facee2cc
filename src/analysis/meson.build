library_sources += files('comparison.cpp', 'influence.cpp', 'sharing.cpp', 'spheres.cpp', 'touches.cpp', 'variable_numbers.cpp')

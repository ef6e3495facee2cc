library_sources += files('byte_range.cpp', 'files.cpp', 'folder.cpp', 'numbers.cpp', 'text.cpp', 'wording.cpp')

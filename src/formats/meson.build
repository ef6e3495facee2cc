library_sources += files('checkpoint.cpp', 'record.cpp', 'scenario.cpp', 'setting.cpp')

library_sources += files('grid_map.cpp')
library_sources += files('agent_link.cpp', 'child_process.cpp', 'json.cpp', 'outside.cpp')

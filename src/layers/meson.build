library_sources += files('grid_map.cpp')
library_sources += files('agent_link.cpp', 'child_process.cpp', 'devs.cpp', 'json.cpp', 'outside.cpp')

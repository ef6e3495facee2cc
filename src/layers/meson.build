library_sources += files('agent_link.cpp', 'child_process.cpp', 'devs.cpp', 'grid_map.cpp', 'json.cpp', 'outside.cpp')

library_sources += files('partition_tree.cpp', 'sampler.cpp', 'shaping.cpp', 'sites.cpp')

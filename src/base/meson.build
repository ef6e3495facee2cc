library_sources += files('arena.cpp', 'bulk_vector.cpp', 'hash.cpp', 'heap.cpp', 'memory_meter.cpp', 'random.cpp', 'space.cpp', 'threads.cpp', 'timebase.cpp', 'type_registry.cpp')

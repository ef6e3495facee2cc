library_sources += files('arena.cpp', 'bulk_vector.cpp', 'hash.cpp', 'heap.cpp', 'random.cpp', 'space.cpp', 'step_clock.cpp', 'type_tag.cpp')

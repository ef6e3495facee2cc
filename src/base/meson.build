library_sources += files(
  'arena.cpp',
  'control_groups.cpp',
  'hash.cpp',
  'heap.cpp',
  'machine.cpp',
  'memory_meter.cpp',
  'random.cpp',
  'threads.cpp',
  'timebase.cpp',
  'type_registry.cpp',
  'vectors.cpp',
)

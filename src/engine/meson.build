library_sources += files(
  'batch_executor.cpp',
  'garbage_collector.cpp',
  'parallel.cpp',
  'sequential.cpp',
  'simulation.cpp',
  'speculation.cpp',
  'tbb_pool.cpp',
  'thread_pool.cpp',
  'world_builder.cpp',
  'world_reader.cpp',
)

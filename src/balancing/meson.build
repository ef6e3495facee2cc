library_sources += files(
  'load_balancer.cpp',
  'sampling.cpp',
)

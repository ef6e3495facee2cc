bundled_sources = files(
  'bundled.cpp',
  'flocking.cpp',
  'phold.cpp',
  'schelling.cpp',
  'wolfsheep.cpp',
)

bundled_dep = declare_dependency(
  link_with: static_library('bundled', bundled_sources, dependencies: maswarp_dep),
  include_directories: include_directories('.'),
  dependencies: maswarp_dep,
)

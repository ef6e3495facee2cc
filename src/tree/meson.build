library_sources += files(
  'agenda.cpp',
  'clp.cpp',
  'clp_safe.cpp',
  'clp_speculation.cpp',
  'ladder.cpp',
  'network.cpp',
  'sampler.cpp',
  'scout.cpp',
  'shaping.cpp',
  'sites.cpp',
  'tree.cpp',
)

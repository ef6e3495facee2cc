library_sources += files(
  'clp.cpp',
  'clp_group.cpp',
  'clp_safe.cpp',
  'clp_speculation.cpp',
  'history.cpp',
  'scheduler.cpp',
)

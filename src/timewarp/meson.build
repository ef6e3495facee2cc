library_sources += files(
  'clp_group.cpp',
  'history.cpp',
  'optimistic_loop.cpp',
  'router.cpp',
  'safe_loop.cpp',
  'scheduler.cpp',
)

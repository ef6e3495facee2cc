library_sources += files(
  'clp_group.cpp',
  'gvt.cpp',
  'history.cpp',
  'optimistic_loop.cpp',
  'reservations.cpp',
  'router.cpp',
  'safe_loop.cpp',
  'scheduler.cpp',
)

library_sources += files(
  'format.cpp',
  'load.cpp',
  'save.cpp',
  'types.cpp',
)

library_sources += files(
  'criteria.cpp',
  'geometry.cpp',
  'space.cpp',
)

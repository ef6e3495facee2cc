support_sources = files(
  'files.cpp',
  'main.cpp',
  'program.cpp',
)

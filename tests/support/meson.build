support_sources = files(
  'every_way.cpp',
  'files.cpp',
  'main.cpp',
  'play.cpp',
  'program.cpp',
  'trial.cpp',
)

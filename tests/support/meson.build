support_sources = files(
  'checks.cpp',
  'every_way.cpp',
  'farm.cpp',
  'files.cpp',
  'play.cpp',
  'program.cpp',
  'trial.cpp',
)

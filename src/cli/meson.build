library_sources += files(
  'command.cpp',
  'console.cpp',
  'main.cpp',
  'models.cpp',
  'new.cpp',
  'outside_inputs.cpp',
  'run.cpp',
  'scenario_arguments.cpp',
  'signals.cpp',
  'starter_project.cpp',
  'verify.cpp',
)

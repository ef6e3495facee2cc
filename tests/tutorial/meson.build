test_sources += files('manual_test.cpp')

tutorial_files = custom_target(
  'tutorial_files',
  input: meson.project_source_root() / 'docs/tutorial.md',
  output: ['model.hpp', 'model.cpp', 'main.cpp', 'model_test.cpp', 'epidemic.toml', 'town.csv'],
  command: [find_program('extract.py'), program, '@INPUT@', '@OUTPUT@'],
)
epidemic_dep = declare_dependency(
  sources: tutorial_files[0],
  link_with: static_library('epidemic', tutorial_files[0], tutorial_files[1], dependencies: maswarp_dep),
  dependencies: maswarp_dep,
)
executable('epidemic', tutorial_files[2], dependencies: epidemic_dep)
executable('model_test', tutorial_files[3], dependencies: epidemic_dep)

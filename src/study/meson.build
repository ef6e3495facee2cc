library_sources += files(
  'run_file.cpp',
  'study.cpp',
  'study_check.cpp',
  'study_folder.cpp',
  'study_report.cpp',
  'study_table.cpp',
)

library_sources += files(
  'continued_table.cpp',
  'csv_reader.cpp',
  'csv_writer.cpp',
  'header_layout.cpp',
  'matrix_layout.cpp',
  'population_files.cpp',
  'row_shapes.cpp',
  'table.cpp',
)

library_sources += files(
  'criteria.cpp',
  'directory.cpp',
  'grid.cpp',
  'index.cpp',
  'present_view.cpp',
  'schema.cpp',
  'sheet.cpp',
  'speculative_index.cpp',
  'speculative_objects.cpp',
  'speculative_sheet.cpp',
  'store.cpp',
  'value.cpp',
)

library_sources += files(
  'cell_index.cpp',
  'dense_field.cpp',
  'directory.cpp',
  'index.cpp',
  'present_view.cpp',
  'speculative_fields.cpp',
  'speculative_index.cpp',
  'speculative_objects.cpp',
  'store.cpp',
)

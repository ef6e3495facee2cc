library_sources += files(
  'cell_index.cpp',
  'dense_field.cpp',
  'directory.cpp',
  'field_sensor.cpp',
  'field_store.cpp',
  'index.cpp',
  'present_view.cpp',
  'speculative_fields.cpp',
  'speculative_index.cpp',
  'speculative_objects.cpp',
  'store.cpp',
)

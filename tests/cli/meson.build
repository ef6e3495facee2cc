test_sources += files('bundled_test.cpp', 'commands_test.cpp', 'limits_test.cpp', 'restart_test.cpp', 'stored_test.cpp')
executable('unruly', 'unruly_models.cpp', dependencies: maswarp_dep)

# A project of one's own is not built with a sanitizer, so it could not link to this build's library.
if get_option('b_sanitize') == 'none'
  test_sources += files('starter_test.cpp')
endif

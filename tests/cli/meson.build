test_sources += files('bundled_test.cpp', 'changed_types_test.cpp', 'commands_test.cpp', 'limits_test.cpp', 'restart_test.cpp', 'stored_test.cpp')
executable('unruly', 'unruly_models.cpp', dependencies: maswarp_dep)
seller = static_library('seller', 'orders/seller.cpp', dependencies: model_dep, override_options: test_options + ['unity=off'])
foreach edit : ['0', '1', '2', '3']
  executable(
    'orders_' + edit,
    'orders/buyer.cpp',
    cpp_args: '-DEDIT=' + edit,
    link_with: seller,
    dependencies: maswarp_dep,
    override_options: test_options + ['unity=off'],
  )
endforeach

# A project of one's own is not built with a sanitizer, so it could not link to this build's library.
if get_option('b_sanitize') == 'none'
  test_sources += files('starter_test.cpp')
endif

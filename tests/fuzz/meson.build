# libFuzzer brings its own main, so only tools/fuzz links this. It is always compiled, so that it cannot rot.
fuzz_lib = static_library('parsers', 'parsers.cpp', dependencies: test_dep)
executable(
  'fuzz',
  '../support/farm.cpp',
  include_directories: '..',
  link_whole: fuzz_lib,
  link_args: '-fsanitize=fuzzer',
  dependencies: [maswarp_dep, bundled_dep],
  build_by_default: false,
)

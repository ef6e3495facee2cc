# The baseline gets back what the project's flags take away.
flat_args = cpp.get_supported_arguments('-ftree-slp-vectorize', '-ffp-contract=fast')
flat_lib = static_library('flat', 'flat.cpp', cpp_args: flat_args, dependencies: tbb_dep)
executable('flat', 'flat_main.cpp', link_with: flat_lib, dependencies: tbb_dep, build_by_default: false)
executable('same_time', 'same_time.cpp', dependencies: maswarp_dep, build_by_default: false)
executable('subscribers', 'subscribers.cpp', dependencies: maswarp_dep, build_by_default: false)
executable(
  'projection',
  files('projection.cpp', 'virtual_pool.cpp', 'workloads.cpp'),
  include_directories: private_include,
  dependencies: [bundled_dep, header_deps],
  build_by_default: false,
)

benchmarks = executable(
  'benchmarks',
  files('model_benchmarks.cpp', 'operation_benchmarks.cpp', 'workloads.cpp'),
  include_directories: private_include,
  link_with: flat_lib,
  dependencies: [bundled_dep, header_deps, dependency('benchmark')],
)
# Each runs once, at its small sizes.
small_sizes = 'size:(1|2|32|100|128|400|800)(/|$)'
test('benchmarks', benchmarks, args: ['--benchmark_min_time=0', '--benchmark_filter=' + small_sizes], timeout: 300)

chart_js = get_option('chart_js_dir') / 'chart.min.js'
if not import('fs').exists(chart_js)
  error(chart_js + ' is missing. Install libjs-chart.js, or name a folder with Chart.js 3 in -Dchart_js_dir.')
endif

library_sources += files('frame.cpp', 'page.cpp', 'replay.cpp', 'run_report.cpp', 'tree_picture.cpp')
library_sources += custom_target(
  'report_page',
  input: ['page.html', 'page.css', 'page.js', 'replay.js', 'run.js', 'study.js', chart_js],
  output: 'report_page.inc',
  command: [find_program('embed.py'), '@OUTPUT@', '@INPUT@'],
)

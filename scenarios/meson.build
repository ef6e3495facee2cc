bundled_sources = files(
  'bundled.cpp',
  'flocking.cpp',
  'market.cpp',
  'pathfinders.cpp',
  'phold.cpp',
  'schelling.cpp',
  'tileworld.cpp',
  'wolfsheep.cpp',
)

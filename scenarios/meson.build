bundled_sources = files(
  'bundled.cpp',
  'devstone.cpp',
  'flocking.cpp',
  'market.cpp',
  'minesweeper.cpp',
  'pathfinders.cpp',
  'phold.cpp',
  'planners.cpp',
  'predator_prey.cpp',
  'schelling.cpp',
  'tileworld.cpp',
  'wolfsheep.cpp',
)

library_sources += files('event_queue.cpp', 'ladder_queue.cpp', 'prefetcher.cpp')

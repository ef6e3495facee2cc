bundled_sources = files()

test_sources += files('private_bodies_test.cpp', 'rollback_test.cpp', 'running_ahead_test.cpp')

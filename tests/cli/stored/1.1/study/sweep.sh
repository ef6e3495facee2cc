#!/bin/sh
maswarp sweep flock.toml --quiet --set order=simultaneous --vary vision=2,7.5 --seeds 3 "$@"

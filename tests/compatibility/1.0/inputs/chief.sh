#!/bin/sh
# Plays the patrol's chief.
read -r _
echo '{"version": 1}'
turn=0
while read -r _; do
  turn=$((turn + 1))
  echo "{\"turn\": $turn, \"actions\": [{\"alert\": $turn, \"orders\": 2, \"badge\": 9}]}"
done

#!/usr/bin/env bash
# Fit the built-in residuals of the BEM and RotorPy simulators again, from logged flights alone.
# Split-S is only tested on, so that it is flown with a residual that has never seen it.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
logs=$(mktemp -d)
trap 'rm -r "$logs"' EXIT

for simulator in bem:BEM rotorpy:RotorPy; do
  sim=${simulator%:*}
  for track in oval figure-eight ladder sprint split-s; do
    gaterun fly "$track" --sim "$sim" --w-gate 0.25 --laps 2 --csv "$logs/$track.csv" | sed -n 1p
  done
  gaterun identify "$logs"/{oval,figure-eight,ladder,sprint}.csv --test "$logs/split-s.csv" \
    --name "Kingfisher in ${simulator#*:}" -o "$root/residuals/kingfisher-$sim.json"
done

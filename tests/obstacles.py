"""Flies random circuits with obstacles: `python -m tests.obstacles FIRST_SEED COUNT [LAPS]`."""

import sys
from statistics import fmean

from gaterun.errors import InputError
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from tests.support.tracks import random_circuit, random_obstacles


def survey(first_seed, count, laps=2):
    clean = []
    for seed in range(first_seed, first_seed + count):
        layout = random_obstacles(random_circuit(seed), seed)
        try:
            result = simulated_flight(FlightSettings(track=layout, laps=laps)).run()
        except InputError as error:
            print(f"seed {seed}: refused, {error}")
            continue
        if result.success:
            clean.append(result)
        else:
            print(f"seed {seed}: {result.fault.message}")
    clearances = sorted(result.min_clearance for result in clean)
    print(
        f"{len(clean)} of {count} clean, with a mean lap of "
        f"{fmean(result.lap_times[-1] for result in clean):.3f} s. The least clearance is "
        f"{clearances[0]:.3f} m, and the median {clearances[len(clean) // 2]:.3f} m."
    )


if __name__ == "__main__":
    survey(*map(int, sys.argv[1:]))

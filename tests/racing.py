"""Prints the figures of the best lap, the racing line and obstacles: `python -m tests.racing`.

It takes about 5 minutes. Name `limit`, `tracks`, `circuits` or `obstacles` to run only those.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from gaterun.flight.best_lap import BestLapRequest
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import builtin_track_names, load_track
from tests.support.racing import verdict_on_lap
from tests.support.tracks import random_circuit, random_obstacles

SEEDS = range(3000, 3050)
CLEARANCE = 0.17


def in_parallel(function, items):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, items))


def refereed_best_lap(track):
    lap = BestLapRequest(track=track).solve()
    with tempfile.TemporaryDirectory() as folder:
        return lap.lap_time, verdict_on_lap(track, lap.as_csv(), 0.19, Path(folder))["clean"]


def limit():
    named = [*builtin_track_names(), *sorted((Path(__file__).parent / "samples/tracks").iterdir())]
    tracks = [*map(load_track, named), *map(random_circuit, SEEDS)]
    laps = in_parallel(refereed_best_lap, tracks)
    for track, (seconds, accepted) in zip(tracks[: len(named)], laps, strict=False):
        print(f"{track.name}: {seconds:.3f} s, {'accepted' if accepted else 'refused'}")
    print(
        f"Circuits: {sum(accepted for _, accepted in laps[len(named) :])} of {len(SEEDS)} accepted"
    )


def compare(track):
    """Returns the flights on the plain and the racing centerline, and the best lap."""
    plain, racing = (
        simulated_flight(FlightSettings(track=track, centerline=kind))
        for kind in ("hermite", "racing")
    )
    if failure := racing.settings.racing_line_failure:
        print(f"No racing line: {failure}")
    return plain.run(), racing.run(), BestLapRequest(track=track, clearance=CLEARANCE).solve()


def summarise(label, comparisons):
    print(f"{label}: {sum(best.lower_bound for *_, best in comparisons)} lower bounds")
    for index, kind in enumerate(("plain", "racing")):
        clean = [(each[index], each[2]) for each in comparisons if each[index].success]
        gaps = [fmean(result.lap_times) / best.lap_time - 1 for result, best in clean]
        print(
            f"  {kind}: {len(clean)} of {len(comparisons)} clean, "
            f"mean lap {fmean(fmean(result.lap_times) for result, _ in clean):.3f} s, "
            f"{fmean(gaps):.1%} over the best lap ({max(gaps):.1%} at worst), "
            f"least clearance {min(each[index].min_clearance for each in comparisons):.3f} m"
        )
    gains = [
        1 - fmean(racing.lap_times) / fmean(plain.lap_times)
        for plain, racing, _ in comparisons
        if plain.success and racing.success
    ]
    best = fmean(best.lap_time for *_, best in comparisons)
    print(
        f"  gain {fmean(gains):.1%} ({min(gains):.1%} to {max(gains):.1%}), best lap {best:.3f} s"
    )


def tracks():
    names = builtin_track_names()
    for name, comparison in zip(names, in_parallel(compare, map(load_track, names)), strict=True):
        summarise(name, [comparison])


def circuits():
    summarise("Circuits", in_parallel(compare, map(random_circuit, SEEDS)))


def obstacles():
    layouts = [random_obstacles(random_circuit(seed), seed) for seed in SEEDS]
    summarise("Circuits with obstacles", in_parallel(compare, layouts))


if __name__ == "__main__":
    for part in (limit, tracks, circuits, obstacles):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
            sys.stdout.flush()

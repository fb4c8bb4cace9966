"""Prints the tables of docs/performance.md: `python -m tests.figures`. Takes about 20 minutes."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from concurrent.futures import ProcessPoolExecutor
from statistics import fmean, median

from gaterun.control.problem import TunnelForm
from gaterun.control.rotors import ModelKind
from gaterun.flight.best_lap import BestLapRequest
from gaterun.flight.settings import FlightSettings, Setup
from gaterun.physics.registry import SIMULATORS
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import builtin_track_names, load_track
from gaterun.track.model import Widths
from tests.support.drones import random_drone_flight
from tests.support.tracks import random_circuit, random_jumble

COLUMNS = ["Clean", "Mean lap, s", "Least clearance, m", "Top speed, km/h", "Failed solves"]


def fly(settings):
    return simulated_flight(settings).run()


def seeds(name, count, **settings):
    return [FlightSettings(track=load_track(name), seed=seed, **settings) for seed in range(count)]


def print_table(heading, rows):
    print("\n| " + " | ".join([heading, *COLUMNS]) + " |\n" + "|---" * (1 + len(COLUMNS)) + "|")
    for label, flights in rows.items():
        with ProcessPoolExecutor() as pool:
            results = list(pool.map(fly, flights))
        clean = [result for result in results if result.success]
        cells = [
            label,
            f"{len(clean)} of {len(results)}",
            f"{fmean(fmean(result.lap_times) for result in clean):.3f}",
            f"{min(result.min_clearance for result in results):.3f}",
            f"{3.6 * max(result.top_speed for result in results):.0f}",
            str(sum(result.solver_failures for result in results)),
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


def main():
    for form in TunnelForm:
        times = [fly(flight).solve_ms for flight in seeds("split-s", 10, tunnel_form=form)]
        p50, p99 = median(each.p50 for each in times), median(each.p99 for each in times)
        print(f"{form}: median solve {p50:.2f} ms, p99 {p99:.2f} ms")
    for name in builtin_track_names():
        setup = Setup(track=load_track(name))
        best = BestLapRequest(track=setup.track).solve()
        print(f"{name}: best possible lap {best.lap_time:.3f} s")
    print_table(
        "Simulator, model",
        {
            f"{sim}, {model}": seeds("split-s", 3 if sim == "rotorpy" else 10, sim=sim, model=model)
            for sim in SIMULATORS
            for model in ModelKind
        },
    )
    print_table(
        "Other tracks",
        {
            f"{sim}, {model}": [
                flight
                for name in set(builtin_track_names()) - {"split-s"}
                for flight in seeds(name, 3, sim=sim, model=model)
            ]
            for sim in ("bem", "residual")
            for model in ModelKind
        },
    )
    print_table("Track", {name: seeds(name, 10) for name in builtin_track_names()})
    print_table("Drones", {"random": [random_drone_flight(seed) for seed in range(2000, 2200)]})
    widths = [(0.1, 1.0), (0.2, 1.0), (0.3, 1.0), (0.5, 1.0), (0.4, 0.4), (0.4, 3.0)]
    print_table(
        "W_gate, W_n",
        {f"{g}, {n}": seeds("split-s", 3, widths=Widths(w_gate=g, w_n=n)) for g, n in widths},
    )
    print_table(
        "Tracks, form",
        {
            f"{kind}, {form}": [FlightSettings(track=make(s), tunnel_form=form) for s in range(50)]
            for kind, make in (("circuits", random_circuit), ("jumbles", random_jumble))
            for form in TunnelForm
        },
    )


if __name__ == "__main__":
    main()

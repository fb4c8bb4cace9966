"""Three laps of Split-S as fast as they go, from the settings to the result."""

import time
from statistics import median

from gaterun.control.terminal_set import TerminalSet, solve_terminal_set
from gaterun.flight.settings import FlightSettings, Simulator
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track

_ROUNDS = 3


def measure_episodes() -> dict[str, float]:
    track = load_track("split-s")
    both = [FlightSettings(track=track, sim=sim) for sim in (Simulator.SIMPLE, Simulator.BEM)]
    terminal_set = solve_terminal_set(both[0].tunnel().centerline, both[0].drone)
    for settings in both:
        simulated_flight(settings, terminal_set)  # Compiles what has not been compiled.
    # Taking turns, so that both see the same load on the machine.
    rounds = [[_seconds(settings, terminal_set) for settings in both] for _ in range(_ROUNDS)]
    simple, bem = map(median, zip(*rounds, strict=True))
    return {"simple_episode_seconds": simple, "bem_episode_seconds": bem, "bem_ratio": bem / simple}


def _seconds(settings: FlightSettings, terminal_set: TerminalSet) -> float:
    began = time.perf_counter()
    simulated_flight(settings, terminal_set).run()
    return time.perf_counter() - began

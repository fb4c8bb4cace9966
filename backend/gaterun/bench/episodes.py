"""Whole episodes as fast as they go: against the baseline, in BEM, and on a long track."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import islice
from statistics import fmean, median
from typing import NamedTuple

from gaterun.bench.baseline import baseline_flight
from gaterun.bench.long_track import in_a_ring
from gaterun.control.terminal_set import TerminalSet, solve_terminal_set
from gaterun.errors import SetupError
from gaterun.flight.loop import Flight
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track

_ROUNDS = 3
_STEPS_PER_TURN = 50


class _Timed(NamedTuple):
    seconds: float
    """From the settings to the result."""
    result: FlightResult


def measure_episodes() -> dict[str, float]:
    simple = FlightSettings(track=load_track("split-s"))
    bem, terminal_set = simple.model_copy(update={"sim": "bem"}), _terminal_set(simple)
    ours, baseline, in_bem = _take_turns(
        partial(simulated_flight, simple, terminal_set),
        partial(baseline_flight, simple, terminal_set),
        partial(simulated_flight, bem, terminal_set),
    )
    seconds, baseline_seconds, bem_seconds = (
        median(it.seconds for it in rounds) for rounds in (ours, baseline, in_bem)
    )
    lap, baseline_lap = (fmean(rounds[0].result.lap_times) for rounds in (ours, baseline))
    return {
        "simple_episode_seconds": seconds,
        "baseline_episode_seconds": baseline_seconds,
        "speedup_over_baseline": baseline_seconds / seconds,
        "lap_time": lap,
        "baseline_lap_time": baseline_lap,
        "lap_difference": abs(lap / baseline_lap - 1),
        "solver_share": median(it.result.solver_seconds / it.result.wall_seconds for it in ours),
        "bem_episode_seconds": bem_seconds,
        "bem_ratio": bem_seconds / seconds,
    }


def measure_steps() -> dict[str, float]:
    """Ten laps of Split-S against one lap of ten copies of it."""
    split_s = load_track("split-s")
    both = [
        FlightSettings(track=split_s, laps=10),
        FlightSettings(track=in_a_ring(split_s, 10), laps=1),
    ]
    flights = [simulated_flight(it, _terminal_set(it)) for it in both]
    # A few steps of each in turn, so that both see the same load on the machine.
    while not all(flight.ended for flight in flights):
        for flight in flights:
            deque(islice(flight, _STEPS_PER_TURN), maxlen=0)
    results = [_clean(flight.result()) for flight in flights]
    small, large = (1000 * result.wall_seconds / result.steps for result in results)
    return {"step_ms": small, "step_70_gates_ms": large, "step_ratio": large / small}


def _terminal_set(settings: FlightSettings) -> TerminalSet:
    return solve_terminal_set(settings.tunnel().centerline, settings.drone)


def _take_turns(*flights: Callable[[], Flight]) -> list[tuple[_Timed, ...]]:
    """The rounds of each. In turns, so that all see the same load on the machine."""
    for flight in flights:
        flight()  # Compiles what has not been compiled.
    return list(zip(*([_fly(it) for it in flights] for _ in range(_ROUNDS)), strict=True))


def _fly(flight: Callable[[], Flight]) -> _Timed:
    began = time.perf_counter()
    result = _clean(flight().run())
    return _Timed(time.perf_counter() - began, result)


def _clean(result: FlightResult) -> FlightResult:
    if result.fault:
        raise SetupError(f"the bench's drone {result.fault.message}, so its time means nothing")
    return result

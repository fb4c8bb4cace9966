"""Times whole episodes: against stock acados, in the BEM simulator, and on a long track."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import islice
from statistics import fmean, median
from typing import NamedTuple

from gaterun.bench.baseline import baseline_flight
from gaterun.bench.long_track import ring_of_copies
from gaterun.control.terminal_set import TerminalSet, solve_terminal_set
from gaterun.errors import SetupError
from gaterun.flight.loop import Flight
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track

_ROUNDS = 3
_STEPS_PER_TURN = 50


class _TimedResult(NamedTuple):
    seconds: float
    """The wall time of the flight, including its set-up."""
    result: FlightResult


def measure_episodes() -> dict[str, float]:
    simple = FlightSettings(track=load_track("split-s"))
    bem, terminal_set = simple.model_copy(update={"sim": "bem"}), _terminal_set(simple)
    native, baseline, in_bem = _time_interleaved(
        partial(simulated_flight, simple, terminal_set),
        partial(baseline_flight, simple, terminal_set),
        partial(simulated_flight, bem, terminal_set),
    )
    seconds, baseline_seconds, bem_seconds = (
        median(timed.seconds for timed in rounds) for rounds in (native, baseline, in_bem)
    )
    lap, baseline_lap = (fmean(rounds[0].result.lap_times) for rounds in (native, baseline))
    return {
        "simple_episode_seconds": seconds,
        "baseline_episode_seconds": baseline_seconds,
        "speedup_over_baseline": baseline_seconds / seconds,
        "lap_time": lap,
        "baseline_lap_time": baseline_lap,
        "lap_difference": abs(lap / baseline_lap - 1),
        "solver_share": median(
            timed.result.solver_seconds / timed.result.wall_seconds for timed in native
        ),
        "bem_episode_seconds": bem_seconds,
        "bem_ratio": bem_seconds / seconds,
    }


def measure_steps() -> dict[str, float]:
    """Compares the step time on ten laps of Split-S with that on one lap of ten copies of it."""
    split_s = load_track("split-s")
    cases = [
        FlightSettings(track=split_s, laps=10),
        FlightSettings(track=ring_of_copies(split_s, 10), laps=1),
    ]
    flights = [simulated_flight(settings, _terminal_set(settings)) for settings in cases]
    # The flights alternate every few steps, so that both see the same load on the machine.
    while not all(flight.ended for flight in flights):
        for flight in flights:
            deque(islice(flight, _STEPS_PER_TURN), maxlen=0)
    results = [_require_clean(flight.result()) for flight in flights]
    small, large = (1000 * result.wall_seconds / result.steps for result in results)
    return {"step_ms": small, "step_70_gates_ms": large, "step_ratio": large / small}


def _terminal_set(settings: FlightSettings) -> TerminalSet:
    return solve_terminal_set(settings.tunnel().centerline, settings.drone)


def _time_interleaved(*factories: Callable[[], Flight]) -> list[tuple[_TimedResult, ...]]:
    """Returns each flight's timings. The flights alternate, so that all see the same load."""
    for factory in factories:
        factory()  # This compiles the flight's code, which is not to be timed.
    rounds = [[_time_flight(factory) for factory in factories] for _ in range(_ROUNDS)]
    return list(zip(*rounds, strict=True))


def _time_flight(factory: Callable[[], Flight]) -> _TimedResult:
    start = time.perf_counter()
    result = _require_clean(factory().run())
    return _TimedResult(time.perf_counter() - start, result)


def _require_clean(result: FlightResult) -> FlightResult:
    if result.fault:
        raise SetupError(f"the bench's drone {result.fault.message}, so its time means nothing")
    return result

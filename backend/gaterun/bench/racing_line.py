"""Times the search for the racing line, from a track to the checked knots."""

import time
from statistics import median

from gaterun.bench.long_track import ring_of_copies
from gaterun.errors import GaterunError
from gaterun.flight.racing import search_racing_line
from gaterun.flight.settings import Setup
from gaterun.track.files import load_track
from gaterun.track.model import Track


def measure_racing_line() -> dict[str, float]:
    split_s = load_track("split-s")
    # Split-S is timed before and after the long track, so that both see the same load.
    before = [_search_seconds(split_s) for _ in range(2)]
    large = _search_seconds(ring_of_copies(split_s, 10))
    small = median([*before, *(_search_seconds(split_s) for _ in range(2))])
    return {
        "racing_line_seconds": small,
        "racing_line_70_gates_seconds": large,
        "racing_line_ratio": large / small,
    }


def _search_seconds(track: Track) -> float:
    start = time.perf_counter()
    if isinstance(failure := search_racing_line(Setup(track=track)), str):
        raise GaterunError(f"no racing line was found through {len(track.gates)} gates: {failure}")
    return time.perf_counter() - start

"""Times the designer's tunnel preview, from a track to the JSON that the page receives."""

import time
from statistics import median

from gaterun.bench.long_track import ring_of_copies
from gaterun.bench.obstructed_track import with_obstacles
from gaterun.flight.settings import Setup
from gaterun.server.scene import build_scene
from gaterun.track.files import load_track

_ROUNDS = 15


def measure_preview() -> dict[str, float]:
    split_s = load_track("split-s")
    tracks = [split_s, ring_of_copies(split_s, 10), with_obstacles(split_s)]
    setups = [Setup(track=track) for track in tracks]
    # The tracks alternate, so that all see the same load on the machine.
    rounds = [[_preview_ms(setup) for setup in setups] for _ in range(_ROUNDS)]
    small, large, obstructed = map(median, zip(*rounds, strict=True))
    return {
        "preview_ms": small,
        "preview_70_gates_ms": large,
        "preview_ratio": large / small,
        "preview_20_obstacles_ms": obstructed,
        "preview_obstacles_ratio": obstructed / small,
    }


def _preview_ms(setup: Setup) -> float:
    start = time.perf_counter()
    build_scene(setup).model_dump_json()
    return 1000 * (time.perf_counter() - start)

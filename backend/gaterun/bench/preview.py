"""Times the designer's tunnel preview, from a track to the JSON that the page receives."""

import time
from statistics import median

from gaterun.bench.long_track import ring_of_copies
from gaterun.flight.settings import Setup
from gaterun.server.scene import build_scene
from gaterun.track.files import load_track

_ROUNDS = 15


def measure_preview() -> dict[str, float]:
    split_s = load_track("split-s")
    setups = [Setup(track=split_s), Setup(track=ring_of_copies(split_s, 10))]
    # The tracks alternate, so that both see the same load on the machine.
    rounds = [[_preview_ms(setup) for setup in setups] for _ in range(_ROUNDS)]
    small, large = map(median, zip(*rounds, strict=True))
    return {"preview_ms": small, "preview_70_gates_ms": large, "preview_ratio": large / small}


def _preview_ms(setup: Setup) -> float:
    start = time.perf_counter()
    build_scene(setup).model_dump_json()
    return 1000 * (time.perf_counter() - start)

"""The designer's tunnel preview, from a track to the JSON that the page is sent."""

import time
from statistics import median

from gaterun.bench.long_track import in_a_ring
from gaterun.flight.settings import Setup
from gaterun.server.scene import describe_scene
from gaterun.track.files import load_track

_ROUNDS = 15


def measure_preview() -> dict[str, float]:
    split_s = load_track("split-s")
    setups = [Setup(track=split_s), Setup(track=in_a_ring(split_s, 10))]
    # Taking turns, so that both see the same load on the machine.
    rounds = [[_preview_ms(setup) for setup in setups] for _ in range(_ROUNDS)]
    small, large = map(median, zip(*rounds, strict=True))
    return {"preview_ms": small, "preview_70_gates_ms": large, "preview_ratio": large / small}


def _preview_ms(setup: Setup) -> float:
    began = time.perf_counter()
    describe_scene(setup).model_dump_json()
    return 1000 * (time.perf_counter() - began)

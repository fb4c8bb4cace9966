"""Times the designer's tunnel preview, from a track to the JSON that the page receives."""

import time
from statistics import median

from gaterun.bench.long_track import ring_of_copies
from gaterun.bench.obstructed_track import random_obstacles
from gaterun.flight.settings import Setup
from gaterun.server.scene import build_scene
from gaterun.track.files import load_track
from gaterun.track.model import Track

_ROUNDS = 15
_LAYOUT_SEEDS = range(5000, 5020)
_ROUNDS_PER_LAYOUT = 5


def measure_preview() -> dict[str, float]:
    split_s = load_track("split-s")
    small, large = _median_ms([split_s, ring_of_copies(split_s, 10)], _ROUNDS)
    layouts = [random_obstacles(split_s, seed, count=20) for seed in _LAYOUT_SEEDS]
    pairs = [_median_ms([split_s, layout], _ROUNDS_PER_LAYOUT) for layout in layouts]
    ratios = [obstructed / plain for plain, obstructed in pairs]
    return {
        "preview_ms": small,
        "preview_70_gates_ms": large,
        "preview_ratio": large / small,
        "preview_20_obstacles_ms": median(obstructed for _, obstructed in pairs),
        "preview_obstacles_ratio": median(ratios),
        "preview_obstacles_worst_ratio": max(ratios),
    }


def _median_ms(tracks: list[Track], rounds: int) -> list[float]:
    """The tracks alternate, so that all see the same load on the machine."""
    setups = [Setup(track=track) for track in tracks]
    times = [[_preview_ms(setup) for setup in setups] for _ in range(rounds)]
    return list(map(median, zip(*times, strict=True)))


def _preview_ms(setup: Setup) -> float:
    start = time.perf_counter()
    build_scene(setup).model_dump_json()
    return 1000 * (time.perf_counter() - start)

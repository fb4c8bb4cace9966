"""The designer's tunnel preview, from a track to the JSON that the page is sent."""

import time
from statistics import median

import numpy as np

from gaterun.flight.settings import Setup
from gaterun.server.scene import describe_scene
from gaterun.track.files import load_track
from gaterun.track.formats.sketch import turned
from gaterun.track.model import Track

_ROUNDS = 15
_RING_RADIUS = 36.0


def measure_preview() -> dict[str, float]:
    split_s = load_track("split-s")
    setups = [Setup(track=split_s), Setup(track=_in_a_ring(split_s, 10))]
    # Taking turns, so that both see the same load on the machine.
    rounds = [[_preview_ms(setup) for setup in setups] for _ in range(_ROUNDS)]
    small, large = map(median, zip(*rounds, strict=True))
    return {"preview_ms": small, "preview_70_gates_ms": large, "preview_ratio": large / small}


def _in_a_ring(track: Track, copies: int) -> Track:
    """Copies of a track side by side around a circle, flown as one lap."""
    gates = []
    for degrees in np.linspace(0, 360, copies, endpoint=False):
        world_from_copy = turned(degrees)
        for gate in track.gates:
            position = world_from_copy @ np.subtract(gate.position, [0, _RING_RADIUS, 0])
            pose = {"position": tuple(position.tolist()), "yaw_deg": gate.yaw_deg + float(degrees)}
            gates.append(gate.model_copy(update=pose))
    return track.model_copy(update={"gates": gates, "start": None})


def _preview_ms(setup: Setup) -> float:
    began = time.perf_counter()
    describe_scene(setup).model_dump_json()
    return 1000 * (time.perf_counter() - began)

"""Builds a long track whose gates are as hard to fly as those of a short one."""

import numpy as np

from gaterun.track.formats.euler import rotation_matrix
from gaterun.track.model import Track

_RING_RADIUS = 36.0


def ring_of_copies(track: Track, copies: int) -> Track:
    """Returns one lap through copies of the track that are spaced evenly around a circle."""
    gates = []
    for degrees in np.linspace(0, 360, copies, endpoint=False):
        world_from_copy = rotation_matrix(degrees)
        for gate in track.gates:
            position = world_from_copy @ np.subtract(gate.position, [0, _RING_RADIUS, 0])
            pose = {"position": tuple(position.tolist()), "yaw_deg": gate.yaw_deg + float(degrees)}
            gates.append(gate.model_copy(update=pose))
    return track.model_copy(update={"gates": gates, "start": None})

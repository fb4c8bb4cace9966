"""Tracks for tests: named edge cases, and seeded random ones."""

import numpy as np

from gaterun.bench.obstructed_track import random_obstacles as random_obstacles
from gaterun.track.model import Box, Cylinder, Gate, Start, Track


def gate(x, y, z, yaw_deg, **fields):
    return Gate(**{"position": (x, y, z), "yaw_deg": yaw_deg, "width": 1.5, "height": 1.5} | fields)


def track(*gates, name="Test", **fields):
    return Track(format="gaterun-track", version=1, name=name, gates=list(gates), **fields)


def cylinder(x, y, z, radius, height):
    return Cylinder(shape="cylinder", position=(x, y, z), radius=radius, height=height)


def box(x, y, z, size, yaw_deg=0):
    return Box(shape="box", position=(x, y, z), size=size, yaw_deg=yaw_deg)


EDGE_CASES = {
    "a gate behind the last": track(gate(0, 0, 1.5, 0), gate(-6, 0, 1.5, 0), gate(3, 8, 2, 180)),
    "a single gate": track(gate(0, 0, 1.2, 0)),
    "one gate twice in a row": track(gate(0, 0, 1.2, 0), gate(0, 0, 1.2, 0), gate(10, 3, 2, 90)),
    "out and back through one gate": track(gate(0, 0, 1.2, 0), gate(0, 0, 1.2, 180)),
    "hairpins": track(
        gate(0, 0, 1.2, 0), gate(15, 0, 1.2, 0), gate(15, 2.1, 1.2, 180), gate(0, 2.1, 1.2, 180)
    ),
    "a stack flown one way": track(
        gate(0, 0, 1.1, 0), gate(0, 0, 3.2, 0), gate(0, 0, 5.3, 0), gate(10, 6, 1.5, 180)
    ),
    "a dive gate near the floor": track(
        gate(0, 0, 1.5, 0), gate(8, 0, 1.2, 0, pitch_deg=90), gate(8, 8, 1.2, 180)
    ),
    "a closed row of gates": track(*(gate(x, 0, 1.5, 0) for x in (0, 8, 16, 24))),
    "a frame in the way": track(gate(0, 0, 1.5, 0), gate(12, 0, 1.5, 0), gate(6, 0.9, 1.5, 180)),
    "an open track that ends in a dive": track(
        gate(0, 0, 1.5, 0), gate(10, 0, 2, 0, pitch_deg=90), closed=False
    ),
    "a long straight into a reversal": track(
        gate(0, 0, 1.5, 0), gate(60, 0, 3, 0), gate(60, 0, 1, 180), gate(0, 4, 1.5, 180)
    ),
    "a start on the floor behind gate 1": track(
        gate(0, 0, 1.5, 0), gate(10, 5, 1.5, 90), start=Start(position=(3, 0, 0))
    ),
    "slits, one of them rolled": track(
        gate(0, 0, 1, 0, width=4, height=0.7),
        gate(8, 4, 3, 90, width=0.7, height=3, roll_deg=30),
        gate(0, 8, 1, 180, bar_width=0),
    ),
}


def random_circuit(seed):
    """Returns a circuit of 4 to 12 gates, 1 to 4.5 m high and up to 45° off the route.

    Odd seeds run anticlockwise.
    """
    random = np.random.default_rng(seed)
    count = int(random.integers(4, 13))
    while True:
        angles = (np.arange(count) + random.uniform(-0.3, 0.3, count)) * 2 * np.pi / count
        radii = max(5, count * random.uniform(0.9, 1.5)) * random.uniform(0.65, 1.3, count)
        positions = radii * np.exp(1j * angles * (1 if seed % 2 else -1))
        if (np.abs(positions[:, None] - positions) + 9 * np.eye(count)).min() > 3:
            break
    route = np.angle(np.roll(positions, -1) - np.roll(positions, 1), deg=True)
    headings, heights = route + random.uniform(-45, 45, count), random.uniform(1, 4.5, count)
    return track(*map(gate, positions.real, positions.imag, heights, headings))


def random_jumble(seed):
    """Returns 2 to 7 gates of any position, heading and shape. Every fourth seed is open."""
    random = np.random.default_rng(seed)
    count, half_extent = random.integers(2, 8), random.choice([5, 10, 20])
    gates = []
    while len(gates) < count:
        position = np.append(random.uniform(-half_extent, half_extent, 2), random.uniform(1, 5))
        if all(np.linalg.norm(position - other.position) > 2.6 for other in gates):
            pitch, roll = random.uniform(-90, 90, 2) * (random.random() < 0.4)
            width, height = random.uniform(0.7, 2.5, 2)
            shape = {"pitch_deg": pitch, "roll_deg": roll, "width": width, "height": height}
            gates.append(gate(*position, random.uniform(-180, 180), **shape))
    return track(*gates, closed=bool(seed % 4))


def with_forest(layout, seed, half_extent=18):
    """Returns the track among 500 poles, 8 m high. None is within 1.2 m of a gate or the start."""
    places = [each.position[:2] for each in [*layout.gates, layout.start] if each]
    points = np.random.default_rng(seed).uniform(-half_extent, half_extent, (1000, 2))
    points = points[np.linalg.norm(points[:, None] - places, axis=2).min(axis=1) > 1.2]
    poles = [cylinder(x, y, 4, 0.05, 8) for x, y in points[:500]]
    return layout.model_copy(update={"obstacles": poles})

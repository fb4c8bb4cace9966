"""Tracks and drones that must be refused before any slow work is done on them."""

import numpy as np

from gaterun.bench.long_track import ring_of_copies
from gaterun.flight.settings import Setup
from gaterun.track.files import load_track
from gaterun.vehicle.drone import KINGFISHER, Drone
from tests.support.tracks import gate, track

SPLIT_S = load_track("split-s")


def with_gate(layout, index, **changes):
    gates = list(layout.gates)
    gates[index] = gates[index].model_copy(update=changes)
    return layout.model_copy(update={"gates": gates})


def jumble(count, half_extent):
    random = np.random.default_rng(0)
    low, high = [-half_extent, -half_extent, 1.2, -180], [half_extent, half_extent, 6, 180]
    return track(*(gate(*pose) for pose in random.uniform(low, high, (count, 4))))


def ring(count, radius, **fields):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    poses = [(radius * np.cos(a), radius * np.sin(a), 2, np.degrees(a) + 90) for a in angles]
    return track(*(gate(*pose, **fields) for pose in poses))


def kingfisher(**changes):
    return Drone(**KINGFISHER.model_dump() | changes)


# Each has the start of its error.
ABSURD = {
    "a gate 1 km away": (
        Setup(track=with_gate(SPLIT_S, 2, position=(920, -4, 1.2))),
        "gates[2].position (gate 3): gate 3 is 924 m from gate 4, and the limit is 500 m",
    ),
    "a jumble": (Setup(track=jumble(200, 10)), "gates: the track is too tangled to route"),
    "inertia in g m²": (
        Setup(track=SPLIT_S, drone=kingfisher(inertia=(2.5, 2.1, 4.3))),
        "drone.inertia: the rotors accelerate the pitch by only 0.61 rad/s²",
    ),
    "a weak drone on a long route": (
        Setup(track=ring_of_copies(SPLIT_S, 15), drone=kingfisher(thrust_max=1.9)),
        "gates: at a cautious pace, the Kingfisher takes",
    ),
}

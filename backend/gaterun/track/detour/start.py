"""Moves the default start to where no obstacle stands on it or hides gate 1 from it."""

from itertools import product

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.track.collision.world import CollisionWorld

# Lengths are in drone radii.
_MIN_DISTANCE, _MIN_DISTANCE_FROM_SIGHT_LINE = 2.5, 1.5
_MAX_SIGHT_LINE_POINTS = 200
_SETBACKS = (1.0, 0.7, 0.45, 0.25)
_BEARINGS = np.radians([20, -20, 40, -40, 60, -60, 80, -80, 0])
_FAN = np.array(
    [
        setback * np.array([-np.cos(bearing), np.sin(bearing), rise])
        for setback, bearing, rise in product(_SETBACKS, _BEARINGS, (0.0, 0.5))
    ]
)
"""Places in front of a gate, in its axes and in units of the default start's distance."""


def unobstructed_start(world: CollisionWorld, radius: float, default: Array) -> Array:
    """Returns the nearest place to `default` that is clear, and if possible in sight of gate 1."""
    if not world.obstacles or not _faults(world, radius, default[None])[0]:
        return default
    gate, world_from_gate = world.frames.centers[0], world.frames.world_from_gate[0]
    fan = gate + norm(default - gate) * _FAN @ world_from_gate.T
    fan[:, 2] = np.maximum(fan[:, 2], _MIN_DISTANCE * radius)
    places = np.vstack([default, fan])
    start: Array = places[np.lexsort([norm(places - default), _faults(world, radius, places)])[0]]
    return start


def _faults(world: CollisionWorld, radius: float, places: Array) -> Array:
    """Scores each of the (P, 3) places 2 if it is close to something, plus 1 if it is hidden."""
    gate = world.frames.centers[0]
    count = min(int(norm(places - gate).max() / radius) + 2, _MAX_SIGHT_LINE_POINTS)
    sight_lines = np.linspace(places, gate, count, axis=1).reshape(-1, 3)
    faults, within = np.zeros(len(places)), _MIN_DISTANCE_FROM_SIGHT_LINE * radius
    for kind in world.obstacles:
        faults[kind.close_pairs(sight_lines, within).closer_than(within).points // count] = 1
    distances = np.minimum(world.solid_distances(places), world.arena.min_distances(places))
    return faults + 2 * (distances < _MIN_DISTANCE * radius)

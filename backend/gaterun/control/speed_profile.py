"""A cautious speed along the centerline, from its curvature. It sets the terminal set's timing."""

from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.track.centerline import Centerline
from gaterun.vehicle.drone import GRAVITY, Drone

# Shares of the level acceleration that full thrust gives. The rest is left for turning the body.
_CORNERING_SHARE = 0.35
_THROTTLE_SHARE = 0.12
_FALLING_SHARE_OF_GRAVITY = 0.55  # The drone stays upright over a crest.
_TOP_SPEED = 15.0


@dataclass(frozen=True)
class SpeedProfile:
    progress: Array
    """(S,), increasing, m."""
    speed: Array
    """(S,), m/s. Zero at the start and at the end of an open track; periodic over a lap."""
    time: Array
    """(S,), s."""


def cautious_speed_profile(centerline: Centerline, drone: Drone) -> SpeedProfile:
    legs = centerline.legs
    progress = np.append(0.0, np.concatenate([leg.progress[1:] for leg in legs]))
    curvature = np.vstack([legs[0].curvature[:1], *(leg.curvature[1:] for leg in legs)])
    cornering = _CORNERING_SHARE * drone.level_acceleration
    throttle = min(_THROTTLE_SHARE * drone.level_acceleration, _FALLING_SHARE_OF_GRAVITY * GRAVITY)
    falling = -curvature[:, 2] / (_FALLING_SHARE_OF_GRAVITY * GRAVITY)
    squared = 1 / np.maximum(np.maximum(norm(curvature) / cornering, falling), _TOP_SPEED**-2)

    squared[0] = 0.0
    gate_one = len(legs[0].progress) - 1
    if centerline.closed:
        squared = _reachable(squared, progress, throttle)
        squared[[gate_one, -1]] = squared[[gate_one, -1]].min()
    else:
        squared[-1] = 0.0
    speed = np.sqrt(_reachable(squared, progress, throttle))
    time = np.append(0.0, np.cumsum(2 * np.diff(progress) / (speed[:-1] + speed[1:])))
    return SpeedProfile(progress, speed, time)


def _reachable(squared_speed: Array, progress: Array, acceleration: float) -> Array:
    """The highest v² under `squared_speed` that changes by no more than 2a per metre."""
    rise = 2 * acceleration * progress
    accelerating = np.minimum.accumulate(squared_speed - rise) + rise
    braking = np.minimum.accumulate((squared_speed + rise)[::-1])[::-1] - rise
    return np.maximum(np.minimum(accelerating, braking), 0.0)

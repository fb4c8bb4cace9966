"""A conservative speed profile along the centerline, which sets the terminal set's timing.

The curvature limits the speed to v² ≤ a_lateral / κ. A forward and a backward pass then limit the
longitudinal acceleration.
"""

from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.track.centerline import Centerline
from gaterun.vehicle.drone import GRAVITY, Drone

# These are shares of the level acceleration at full thrust. The rest is left for attitude control.
_LATERAL_SHARE = 0.35
_LONGITUDINAL_SHARE = 0.12
_FALLING_SHARE_OF_GRAVITY = 0.55  # The drone stays upright over a crest.
_TOP_SPEED = 15.0


@dataclass(frozen=True)
class SpeedProfile:
    progress: Array
    """(S,): the increasing progress, in m."""
    speed: Array
    """(S,): the speed in m/s. It is zero at the start and at the end of an open track."""
    time: Array
    """(S,): the time since the start, in s."""


def conservative_speed_profile(centerline: Centerline, drone: Drone) -> SpeedProfile:
    legs = centerline.legs
    progress = np.append(0.0, np.concatenate([leg.progress[1:] for leg in legs]))
    curvature = np.vstack([legs[0].curvature[:1], *(leg.curvature[1:] for leg in legs)])
    lateral = _LATERAL_SHARE * drone.level_acceleration
    longitudinal = min(
        _LONGITUDINAL_SHARE * drone.level_acceleration, _FALLING_SHARE_OF_GRAVITY * GRAVITY
    )
    falling = -curvature[:, 2] / (_FALLING_SHARE_OF_GRAVITY * GRAVITY)
    squared = 1 / np.maximum(np.maximum(norm(curvature) / lateral, falling), _TOP_SPEED**-2)

    squared[0] = 0.0
    gate_one = len(legs[0].progress) - 1
    if centerline.closed:
        squared = _limit_acceleration(squared, progress, longitudinal)
        squared[[gate_one, -1]] = squared[[gate_one, -1]].min()
    else:
        squared[-1] = 0.0
    speed = np.sqrt(_limit_acceleration(squared, progress, longitudinal))
    time = np.append(0.0, np.cumsum(2 * np.diff(progress) / (speed[:-1] + speed[1:])))
    return SpeedProfile(progress, speed, time)


def _limit_acceleration(squared_speed: Array, progress: Array, acceleration: float) -> Array:
    """Returns the highest v² below `squared_speed` whose slope is at most 2a per metre."""
    rise = 2 * acceleration * progress
    accelerating = np.minimum.accumulate(squared_speed - rise) + rise
    braking = np.minimum.accumulate((squared_speed + rise)[::-1])[::-1] - rise
    return np.maximum(np.minimum(accelerating, braking), 0.0)

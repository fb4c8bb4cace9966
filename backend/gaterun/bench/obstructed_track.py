"""Puts obstacles on and beside a track's route."""

import numpy as np

from gaterun.flight.settings import Setup
from gaterun.track.model import Box, Cylinder, Obstacle, Track

_PLACES = ((0.5, 0.0), (0.3, 2.5), (0.7, -2.5))
"""For each leg's obstacles: the fraction of the leg, and the offset to the left in metres."""
_MIN_LEG_LENGTH = 8.0


def with_obstacles(track: Track, count: int = 20) -> Track:
    """Returns the track with poles, pillars and boxes that stand 2 m higher than the route.

    Each leg with room for it gets one on its centerline, and the rest stand to the sides.
    """
    tunnel, _ = Setup(track=track).check()
    assert tunnel is not None
    legs = [leg for leg in tunnel.centerline.legs if np.ptp(leg.progress) > _MIN_LEG_LENGTH]
    obstacles: list[Obstacle] = []
    for index in range(count):
        row, leg = index // len(legs), legs[index % len(legs)]
        fraction, left = _PLACES[row]
        sample = int(fraction * len(leg.points))
        (x, y, z), (ahead_x, ahead_y, _) = leg.points[sample], leg.axes[sample, 0]
        position = x - left * ahead_y, y + left * ahead_x, z / 2 + 1
        if index % 3:
            radius = 0.05 if index % 3 == 1 else 0.4
            obstacles.append(
                Cylinder(shape="cylinder", position=position, radius=radius, height=z + 2)
            )
        else:
            obstacles.append(
                Box(shape="box", position=position, size=(1.2, 0.8, z + 2), yaw_deg=25 * index)
            )
    return track.model_copy(update={"obstacles": obstacles})

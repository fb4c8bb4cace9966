"""Puts seeded random obstacles on and beside a track's route."""

import numpy as np

from gaterun.arrays import Array
from gaterun.track.centerline import build_centerline
from gaterun.track.collision.obstacles import Obstacles
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.model import Box, Cylinder, Obstacle, Track


def random_obstacles(
    track: Track, seed: int, radius: float = 0.2, count: int | None = None
) -> Track:
    """Returns the track with poles, pillars and boxes, standing or hanging. The default is 3 to 10.

    Every other one is on the centerline that the track had, and the rest are within 1.5 m of it.
    None is within 1 m of the start, or of a gate's axis for 0.5 m on either side of the gate.
    """
    random = np.random.default_rng([seed, 1])
    world = CollisionWorld.of(track)
    centerline = build_centerline(track, world, radius)
    route = centerline.samples()[1]
    frames = world.frames
    on_axes = [frames.centers + ahead * frames.normals for ahead in (-0.5, 0, 0.5)]
    kept_free = np.vstack([centerline.start, *on_axes])
    count, obstacles = count or int(random.integers(3, 11)), list[Obstacle]()
    while len(obstacles) < count:
        point = random.choice(route)
        if len(obstacles) % 2:
            bearing = random.uniform(0, 2 * np.pi)
            point = point + random.uniform(0, 1.5) * np.array([np.cos(bearing), np.sin(bearing), 0])
        obstacle = _random_obstacle_around(point, random)
        if Obstacles.of([obstacle]).distances(kept_free).min() > 1:
            obstacles.append(obstacle)
    return track.model_copy(update={"obstacles": obstacles})


def _random_obstacle_around(point: Array, random: np.random.Generator) -> Obstacle:
    x, y, z = point
    beyond = random.uniform(0.3, 3)
    hangs = random.random() < 0.3
    bottom, top = (max(z - beyond / 2, 0), z + 3) if hangs else (0, z + beyond)
    position, height = (x, y, (bottom + top) / 2), top - bottom
    kind = random.choice(["pole", "pillar", "box"])
    if kind == "box":
        size = (random.uniform(0.1, 1.5), random.uniform(0.5, 3), height)
        return Box(shape="box", position=position, size=size, yaw_deg=random.uniform(-180, 180))
    radius = random.uniform(0.015, 0.1) if kind == "pole" else random.uniform(0.25, 0.9)
    return Cylinder(shape="cylinder", position=position, radius=radius, height=height)

"""A random circuit, written in each convention by code of its own, reads back the same.

The writers below work from each gate's forward, left and up vectors, and share nothing with the
readers.
"""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaterun.track.formats.importing import import_track
from gaterun.track.gates import Frames

SEEDS = range(8)
# Each frame's coordinates of a vector, from its components to the east, to the north and upwards.
COORDINATES = {
    "enu": lambda e, n, u: (e, n, u),
    "ned": lambda e, n, u: (n, e, -u),
    "neu": lambda e, n, u: (n, e, u),
    "y-up": lambda e, n, u: (e, u, -n),
    "unity": lambda e, n, u: (e, u, n),
}
# A body's x, y and z axes in each frame, from its forward, left and up.
BODY_AXES = {
    "enu": lambda forward, left, up: (forward, left, up),
    "ned": lambda forward, left, up: (forward, -left, -up),
    "neu": lambda forward, left, up: (forward, -left, up),
    "y-up": lambda forward, left, up: (left, up, forward),
    "unity": lambda forward, left, up: (-left, up, forward),
}
PER_METRE = {"m": 1, "cm": 100, "mm": 1000, "ft": 1 / 0.3048, "in": 1 / 0.0254}
PER_RADIAN = {"deg": 180 / np.pi, "rad": 1, "gon": 200 / np.pi}


def random_circuit(seed):
    """Returns centres (G, 3), and axes (G, 3, 3) whose rows are forward, left and up."""
    random = np.random.default_rng(seed)
    count, sense = random.integers(5, 10), random.choice([-1, 1])
    around = random.uniform(0, 7) + sense * 2 * np.pi * np.arange(count) / count
    radii = random.uniform(6, 25) * random.uniform(0.8, 1.2, count)
    heights = np.append(1.5, random.uniform(1.6, 4, count - 1))
    centres = np.column_stack([radii * np.cos(around), radii * np.sin(around), heights])
    heading = around + sense * np.pi / 2 + random.uniform(-0.3, 0.3, count)
    climb, bank = random.uniform(-0.4, 0.4, (2, count, 1))
    level = np.column_stack([np.cos(heading), np.sin(heading), np.zeros(count)])
    forward = np.cos(climb) * level + np.sin(climb) * [0, 0, 1]
    level_left = np.cross([0, 0, 1], level)
    left = np.cos(bank) * level_left + np.sin(bank) * np.cross(forward, level_left)
    return centres, np.stack([forward, left, np.cross(forward, left)], axis=1)


def in_frame(frame, vectors):
    return np.column_stack(COORDINATES[frame](*vectors.T))


def rotations_in(frame, axes):
    body = BODY_AXES[frame](*axes.transpose(1, 0, 2))
    return Rotation.from_matrix(np.stack([in_frame(frame, axis) for axis in body], axis=2))


def read(header, *columns, **overrides):
    rows = [",".join(f"{value:.10f}" for value in row) for row in np.column_stack(columns)]
    track = import_track("\n".join([header, *rows]).encode(), "random.csv", overrides).track
    frames = Frames.of(track.gates)
    return frames.centers, frames.world_from_gate.transpose(0, 2, 1)


def assert_same(found, centres, axes):
    np.testing.assert_allclose(found[0], centres, atol=2e-3)
    np.testing.assert_allclose(found[1], axes, atol=1e-4)


def told(frame):
    """Handedness cannot be seen in the numbers, so a left-handed frame has to be named."""
    return {"frame": frame} if frame in ("neu", "unity") else {}


@pytest.mark.parametrize("frame", COORDINATES)
@pytest.mark.parametrize("unit", PER_METRE)
def test_quaternions_in_each_frame_and_unit(frame, unit):
    suffix = f"_{unit}" if unit in ("ft", "in") else ""
    position = f"x{suffix},y{suffix},z{suffix}"
    for seed in SEEDS:
        centres, axes = random_circuit(seed)
        positions = in_frame(frame, centres) * PER_METRE[unit]
        xyzw = rotations_in(frame, axes).as_quat()
        for header, quaternions in [
            (f"{position},qx,qy,qz,qw", xyzw),
            (f"{position},q0,q1,q2,q3", np.roll(xyzw, seed % 2, axis=1)),
            *([("", np.roll(xyzw, seed % 2, axis=1))] if not suffix else []),
        ]:
            assert_same(read(header, positions, quaternions, **told(frame)), centres, axes)


@pytest.mark.parametrize("frame", COORDINATES)
@pytest.mark.parametrize("unit", PER_RADIAN)
def test_euler_angles_in_each_frame_and_unit(frame, unit):
    is_y_up = frame in ("y-up", "unity")
    names = ["rot y", "rot x", "rot z"] if is_y_up else ["yaw", "pitch", "roll"]
    header = ",".join(["x,y,z", *(name + " (gon)" * (unit == "gon") for name in names)])
    for seed in SEEDS:
        centres, axes = random_circuit(seed)
        # Unreal, the usual left-handed frame with z up, has the angles of aviation.
        rotations = rotations_in("ned" if frame == "neu" else frame, axes)
        angles = rotations.as_euler("YXZ" if is_y_up else "ZYX") * PER_RADIAN[unit]
        assert_same(read(header, in_frame(frame, centres), angles, **told(frame)), centres, axes)


def bearings_and_slopes(axes):
    east, north, up = axes[:, 0].T
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arcsin(up))


@pytest.mark.parametrize("column", ["yaw", "heading", "bearing"])
def test_compass_bearings_under_any_heading(column):
    for seed in SEEDS:
        centres, axes = random_circuit(seed)
        found = read(f"x,y,z,{column},pitch", centres, *bearings_and_slopes(axes))
        np.testing.assert_allclose(found[1][:, 0], axes[:, 0], atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_survey_anywhere_on_earth(seed):
    centres, axes = random_circuit(seed)
    local = centres - [*centres[0, :2], 0]
    random = np.random.default_rng(seed)
    latitude, ground = random.uniform(-70, 70), random.uniform(20, 3000)
    longitude = random.uniform(-180, 180) if seed else 180.0
    # These series give the length of a degree on the WGS 84 ellipsoid.
    phi = np.radians(latitude)
    per_latitude = 111132.92 - 559.82 * np.cos(2 * phi) + 1.175 * np.cos(4 * phi)
    per_longitude = 111412.84 * np.cos(phi) - 93.5 * np.cos(3 * phi) + 0.118 * np.cos(5 * phi)
    east, north, up = local.T
    longitudes = (longitude + east / per_longitude + 180) % 360 - 180
    for header, columns in {
        "lat,lon,alt": (latitude + north / per_latitude, longitudes, ground + up),
        "northing,easting,elevation": (5e6 + north, 4e5 + east, ground + up),
        "north,east,down": (5e6 + north, 4e5 + east, -ground - up),
        "x,y,z": (4e5 + east, 5e6 + north, ground + up),
    }.items():
        found = read(f"{header},heading,pitch", *columns, *bearings_and_slopes(axes))
        np.testing.assert_allclose(found[0], local, atol=2e-3, err_msg=header)
        np.testing.assert_allclose(found[1][:, 0], axes[:, 0], atol=1e-4, err_msg=header)

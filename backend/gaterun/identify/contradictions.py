"""Where a log disagrees with itself or with the drone: a sign of a wrong unit, order or mass."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from gaterun.arrays import Array, norm
from gaterun.identify.motion import Motion, describe_unreadable, kinematics
from gaterun.vehicle.drone import GRAVITY, Drone

_FEWEST_ROWS = 50
_UNREADABLE_SHARE = 0.05
_SMOOTHED_ROWS = 21
_DISAGREEMENT = 0.5
_SLOW = 2.0  # m/s, below which thrust is kf Ω² to within a few per cent.
_MASS_TOLERANCE = 0.08
_TURNING = 0.05  # rad/s. With less, there is nothing to compare.
# How many times too large a value comes out, and what that suggests.
_ROTOR_UNITS = {
    30 / math.pi: "are in rpm",
    1 / (2 * math.pi): "are in Hz",
    math.pi / 30: "are in rad/s, not rpm",
}
_RATE_UNITS = {
    180 / math.pi: "the rates are in deg/s",
    math.pi / 180: "the rates are in rad/s, not deg/s",
    1e3: "time is in a unit 1000 times smaller, such as ms",
    1e6: "time is in a unit a million times smaller, such as us",
    1e9: "time is in ns",
    1e-3: "time is in a unit 1000 times larger",
}


def contradictions(motion: Motion, drone: Drone) -> Iterator[str]:
    """Each check leans on those before it, so only the first that fails is told."""
    if motion.counts.unreadable > _UNREADABLE_SHARE * len(motion.log.time):
        yield f"{motion.log.name}: {describe_unreadable(motion.log, motion.counts.unreadable)}"
    if motion.counts.used >= _FEWEST_ROWS:
        found = _of_attitude(motion) or _of_velocity(motion, drone) or _of_thrust(motion, drone)
        if found:
            yield f"{motion.log.name}: {found}"


def _of_attitude(motion: Motion) -> str | None:
    """The quaternion should turn at the body rates."""
    log, rows = motion.log, motion.rows
    durations = (log.time[rows[2]] - log.time[rows[0]])[:, None]

    def turning(quats: Array) -> Array:
        before, after = (Rotation.from_quat(quats[it], scalar_first=True) for it in rows[::2])
        return _smooth((before.inv() * after).as_rotvec() / durations)

    def fits_if_rolled(places: int) -> bool:
        """The columns were out of order before any turn from z down to z up."""
        flips = np.array([[1, 1, 1, 1], [1, 1, -1, -1]])
        quats = (np.roll(log.quat_wxyz * flip, places, axis=1) * flip for flip in flips)
        return any(_agree(rates, turning(it)) for it in quats)

    rates, by_quaternion = _smooth(motion.rates), turning(log.quat_wxyz)
    if max(_size(rates), _size(by_quaternion)) < _TURNING or _agree(rates, by_quaternion):
        return None
    if fits_if_rolled(1):
        return "the quaternion fits the rates only if its columns are x, y, z, w; list w first"
    if fits_if_rolled(-1):
        return "the quaternion fits the rates only if the column taken for z is w; list w first"
    if _agree(rates, turning(log.quat_wxyz * [1, -1, -1, -1])):
        return "the quaternion turns world into body, and should turn body into world"
    ratio = _size(rates) / max(_size(by_quaternion), 1e-30)
    guess = _nearest(ratio, _RATE_UNITS) or "a unit, an axis or the quaternion's order is wrong"
    return f"the body rates do not match the quaternion's turning; it looks as if {guess}"


def _of_velocity(motion: Motion, drone: Drone) -> str | None:
    """Its change should match the accelerometer, or else at least lie along the thrust."""
    log = motion.log
    read = None if log.acceleration is None else _smooth(motion.acceleration)

    def fits(**changes: object) -> bool:
        felt = _smooth(kinematics(replace(log, **changes), motion.rows)[1])  # type: ignore[arg-type]
        return _agree(
            felt,
            felt.clip([0, 0, 0], [0, 0, 2 * drone.acceleration_max]) if read is None else read,
            0.3,
        )

    if fits():
        return None
    if read is not None and _agree(_smooth(kinematics(log, motion.rows)[1]), GRAVITY * read):
        return "the acceleration is about ten times too small; it looks as if it is in g"
    if fits(velocity_is_in_body=not log.velocity_is_in_body):
        frame = "world" if log.velocity_is_in_body else "body"
        return f"the velocity fits the acceleration only if it is in the {frame} frame"
    for unit, metres in (("cm/s", 0.01), ("mm/s", 0.001), ("ft/s", 0.3048)):
        if fits(velocity=metres * log.velocity):
            return f"the velocity changes too fast; it looks as if it is in {unit}, or less"
    return "velocity, acceleration and attitude disagree; check their units and the axes"


def _of_thrust(motion: Motion, drone: Drone) -> str | None:
    """When slow, thrust over acceleration is the mass."""
    thrust, felt = 4 * drone.thrust_coefficient * motion.squared_speed, motion.acceleration[:, 2]
    carried = felt > GRAVITY / 2
    slow = carried & (norm(motion.velocity) < _SLOW)
    rows, tolerance = (slow, _MASS_TOLERANCE) if slow.sum() >= _FEWEST_ROWS else (carried, 0.4)
    if not rows.any():
        return "the thrust never carries the drone; check the axes, and that it was in the air"
    mass = float(np.median(thrust[rows] / felt[rows]))
    if abs(mass / drone.mass - 1) <= tolerance:
        return None
    if unit := _nearest(math.sqrt(mass / drone.mass), _ROTOR_UNITS):
        return f"the rotors would carry {mass:.3g} kg; it looks as if their speeds {unit}"
    return (
        f"thrust and acceleration point to a mass of {mass:.3g} kg, not {drone.mass:.3g} kg; "
        "check the mass, the drone and the rotors' unit"
    )


def _smooth(vectors: Array) -> Array:
    smooth: Array = uniform_filter1d(vectors, _SMOOTHED_ROWS, axis=0)
    return smooth


def _size(vectors: Array) -> float:
    return float(np.sqrt((vectors**2).sum(axis=1).mean()))


def _agree(a: Array, b: Array, tolerance: float = _DISAGREEMENT) -> bool:
    return _size(a - b) < tolerance * max(_size(a), _size(b))


def _nearest(ratio: float, meanings: dict[float, str]) -> str | None:
    return next((words for usual, words in meanings.items() if 0.7 < ratio / usual < 1.4), None)

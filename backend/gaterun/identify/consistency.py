"""Consistency checks between a log's signals, which reveal a wrong unit, column order or mass."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from gaterun.arrays import Array, norm
from gaterun.identify.motion import Motion, describe_unreadable, kinematics
from gaterun.vehicle.drone import GRAVITY, Drone

_MIN_ROWS = 50
_MAX_UNREADABLE_FRACTION = 0.05
_FILTER_WINDOW_ROWS = 21
_RELATIVE_TOLERANCE = 0.5
_MAX_SLOW_SPEED = 2.0
"""Below this speed in m/s, thrust is kf Ω² to within a few per cent."""
_MASS_TOLERANCE = 0.08
_MIN_RMS_RATE = 0.05
"""Below this RMS rate in rad/s, there is too little rotation to compare."""
# These map the factor by which a value is too large to the likely cause.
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


def consistency_warnings(motion: Motion, drone: Drone) -> Iterator[str]:
    """Yields warnings. Only the first failed check is reported, since the later ones rely on it."""
    if motion.counts.unreadable > _MAX_UNREADABLE_FRACTION * len(motion.log.time):
        yield f"{motion.log.name}: {describe_unreadable(motion.log, motion.counts.unreadable)}"
    if motion.counts.used >= _MIN_ROWS:
        problem = (
            _check_attitude(motion)
            or _check_velocity(motion, drone)
            or _check_thrust(motion, drone)
        )
        if problem:
            yield f"{motion.log.name}: {problem}"


def _check_attitude(motion: Motion) -> str | None:
    """Compares the body rates with ω = log(q[k-1]⁻¹ q[k+1]) / (t[k+1] - t[k-1])."""
    log, rows = motion.log, motion.rows
    durations = (log.time[rows[2]] - log.time[rows[0]])[:, None]

    def rates_from(quats: Array) -> Array:
        before, after = (Rotation.from_quat(quats[row], scalar_first=True) for row in rows[::2])
        return _moving_average((before.inv() * after).as_rotvec() / durations)

    def fits_if_shifted(shift: int) -> bool:
        """Tries a cyclic shift of the columns, with and without the conversion from z down."""
        flips = np.array([[1, 1, 1, 1], [1, 1, -1, -1]])
        quats = (np.roll(log.quat_wxyz * flip, shift, axis=1) * flip for flip in flips)
        return any(_agree(rates, rates_from(candidate)) for candidate in quats)

    rates, by_quaternion = _moving_average(motion.rates), rates_from(log.quat_wxyz)
    if max(_rms(rates), _rms(by_quaternion)) < _MIN_RMS_RATE or _agree(rates, by_quaternion):
        return None
    if fits_if_shifted(1):
        return "the quaternion fits the rates only if its columns are x, y, z, w; list w first"
    if fits_if_shifted(-1):
        return "the quaternion fits the rates only if the column taken for z is w; list w first"
    if _agree(rates, rates_from(log.quat_wxyz * [1, -1, -1, -1])):
        return "the quaternion turns world into body, and should turn body into world"
    ratio = _rms(rates) / max(_rms(by_quaternion), 1e-30)
    cause = (
        _likely_cause(ratio, _RATE_UNITS) or "a unit, an axis or the quaternion's order is wrong"
    )
    return f"the body rates do not match the quaternion's turning; it looks as if {cause}"


def _check_velocity(motion: Motion, drone: Drone) -> str | None:
    """Compares the specific force from the velocity with the accelerometer's.

    Without an accelerometer, it should at least point along the thrust axis.
    """
    log = motion.log
    measured = None if log.acceleration is None else _moving_average(motion.specific_force)

    def fits(**changes: object) -> bool:
        changed = replace(log, **changes)  # type: ignore[arg-type]
        derived = _moving_average(kinematics(changed, motion.rows)[1])
        along_thrust = derived.clip([0, 0, 0], [0, 0, 2 * drone.acceleration_max])
        return _agree(derived, along_thrust if measured is None else measured, 0.3)

    if fits():
        return None
    from_velocity = _moving_average(kinematics(log, motion.rows)[1])
    if measured is not None and _agree(from_velocity, GRAVITY * measured):
        return "the acceleration is about ten times too small; it looks as if it is in g"
    if fits(velocity_is_in_body=not log.velocity_is_in_body):
        frame = "world" if log.velocity_is_in_body else "body"
        return f"the velocity fits the acceleration only if it is in the {frame} frame"
    for unit, metres in (("cm/s", 0.01), ("mm/s", 0.001), ("ft/s", 0.3048)):
        if fits(velocity=metres * log.velocity):
            return f"the velocity changes too fast; it looks as if it is in {unit}, or less"
    return "velocity, acceleration and attitude disagree; check their units and the axes"


def _check_thrust(motion: Motion, drone: Drone) -> str | None:
    """Compares the drone's mass with the median of thrust over specific force, in slow flight."""
    thrust = 4 * drone.thrust_coefficient * motion.squared_rotor_speed
    specific_force = motion.specific_force[:, 2]
    supported = specific_force > GRAVITY / 2
    slow = supported & (norm(motion.velocity) < _MAX_SLOW_SPEED)
    rows, tolerance = (slow, _MASS_TOLERANCE) if slow.sum() >= _MIN_ROWS else (supported, 0.4)
    if not rows.any():
        return "the thrust never carries the drone; check the axes, and that it was in the air"
    mass = float(np.median(thrust[rows] / specific_force[rows]))
    if abs(mass / drone.mass - 1) <= tolerance:
        return None
    if unit := _likely_cause(math.sqrt(mass / drone.mass), _ROTOR_UNITS):
        return f"the rotors would carry {mass:.3g} kg; it looks as if their speeds {unit}"
    return (
        f"thrust and acceleration point to a mass of {mass:.3g} kg, not {drone.mass:.3g} kg; "
        "check the mass, the drone and the rotors' unit"
    )


def _moving_average(vectors: Array) -> Array:
    """Applies a moving-average filter, since finite differences amplify noise."""
    filtered: Array = uniform_filter1d(vectors, _FILTER_WINDOW_ROWS, axis=0)
    return filtered


def _rms(vectors: Array) -> float:
    return float(np.sqrt((vectors**2).sum(axis=1).mean()))


def _agree(a: Array, b: Array, tolerance: float = _RELATIVE_TOLERANCE) -> bool:
    return _rms(a - b) < tolerance * max(_rms(a), _rms(b))


def _likely_cause(ratio: float, causes: dict[float, str]) -> str | None:
    return next((cause for factor, cause in causes.items() if 0.7 < ratio / factor < 1.4), None)

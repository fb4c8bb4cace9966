"""Consistency checks between a log's signals, which reveal a wrong unit, column order or mass."""

import math
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from gaterun.arrays import Array, norm
from gaterun.identify.euler import quaternions_from_euler
from gaterun.identify.motion import Motion, describe_unreadable, kinematics
from gaterun.identify.rotor_order import estimate_rotor_layout
from gaterun.vehicle.drone import GRAVITY, Drone

_MIN_ROWS = 50
_MAX_UNREADABLE_FRACTION = 0.05
_FILTER_WINDOW_ROWS = 21
_RELATIVE_TOLERANCE = 0.5
_GOOD_FIT = 0.1
"""Euler angles that match the body rates to this share need no other reading."""
_NEAR_TIE = 1.1
_MAX_SLOW_SPEED = 2.0
"""Below this speed in m/s, thrust is kf Ω² to within a few per cent."""
_MASS_TOLERANCE = 0.08
_MIN_RMS_RATE = 0.05
"""Below this RMS rate in rad/s, there is too little rotation to compare."""
_MAX_SEARCHED_ROWS = 4000
"""Other readings of Euler angles are tried on this many rows, since there are 96 of them."""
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


@dataclass(frozen=True)
class Findings:
    warnings: list[str]
    suggested_rotors: tuple[str, ...] | None = None
    """The rotors' columns in the right order, if the mapping has them in a wrong one."""


def check_consistency(motion: Motion, drone: Drone) -> Findings:
    """Checks the attitude, the velocity and then the rotors. Each relies on those before it."""
    log, problems, suggested = motion.log, [], None
    if motion.counts.unreadable > _MAX_UNREADABLE_FRACTION * len(log.time):
        problems.append(describe_unreadable(log, motion.counts.unreadable))
    if motion.counts.used >= _MIN_ROWS:
        if problem := _check_attitude(motion) or _check_velocity(motion, drone):
            problems.insert(0, problem)  # A wrong unit can be what makes rows unreadable.
        else:
            layout_problems, suggested = _check_rotor_layout(motion, drone)
            problems += filter(None, [_check_thrust(motion, drone), *layout_problems])
    return Findings([f"{log.name}: {problem}" for problem in problems], suggested)


def _rates_from_attitude(time: Array, quats: Array, rows: Array) -> Array:
    """Returns the moving average of ω = log(q[k-1]⁻¹ q[k+1]) / (t[k+1] - t[k-1])."""
    before, after = (Rotation.from_quat(quats[row], scalar_first=True) for row in rows[::2])
    durations = (time[rows[2]] - time[rows[0]])[:, None]
    return _moving_average((before.inv() * after).as_rotvec() / durations)


def _check_attitude(motion: Motion) -> str | None:
    """Compares the body rates with the rates at which the attitude turns."""
    log = motion.log

    def rates_from(quats: Array) -> Array:
        return _rates_from_attitude(log.time, quats, motion.rows)

    def fits_if_shifted(shift: int) -> bool:
        """Tries a cyclic shift of the columns, with and without the conversion from z down."""
        flips = np.array([[1, 1, 1, 1], [1, 1, -1, -1]])
        quats = (np.roll(log.quat_wxyz * flip, shift, axis=1) * flip for flip in flips)
        return any(_agree(rates, rates_from(candidate)) for candidate in quats)

    rates, by_quaternion = _moving_average(motion.rates), rates_from(log.quat_wxyz)
    if max(_rms(rates), _rms(by_quaternion)) < _MIN_RMS_RATE:
        return None
    if log.euler_rpy is not None and (problem := _check_euler_angles(motion, log.euler_rpy)):
        return problem
    if _agree(rates, by_quaternion):
        return None
    cause = _likely_cause(_rms(rates) / max(_rms(by_quaternion), 1e-30), _RATE_UNITS)
    if log.euler_rpy is not None:
        cause = cause or "a unit or an axis is wrong, or the angles are not Rz Ry Rx"
        return f"the body rates do not match the Euler angles' turning; it looks as if {cause}"
    if fits_if_shifted(1):
        return "the quaternion fits the rates only if its columns are x, y, z, w; list w first"
    if fits_if_shifted(-1):
        return "the quaternion fits the rates only if the column taken for z is w; list w first"
    if _agree(rates, rates_from(log.quat_wxyz * [1, -1, -1, -1])):
        return "the quaternion turns world into body, and should turn body into world"
    cause = cause or "a unit, an axis or the quaternion's order is wrong"
    return f"the body rates do not match the quaternion's turning; it looks as if {cause}"


def _check_euler_angles(motion: Motion, angles: Array) -> str | None:
    """Looks for another unit, order or sign of the angles that fits the body rates much better."""
    mapping = motion.log.mapping
    # The rows with the most rotation tell the readings apart best.
    activity = uniform_filter1d(norm(motion.rates), _MAX_SEARCHED_ROWS, mode="constant")
    start = max(int(activity.argmax()) - _MAX_SEARCHED_ROWS // 2, 0)
    part = slice(start, start + _MAX_SEARCHED_ROWS)
    used = np.unique(motion.rows[:, part])
    rows: Array = np.array([np.searchsorted(used, row) for row in motion.rows[:, part]])
    rates, time = _moving_average(motion.rates[part]), motion.log.time[used]
    flip = np.array([1, -1, -1]) if mapping.axes == "frd" else np.ones(3)
    logged = angles[used] * flip
    other_unit, other_scale = (
        ("degrees", math.pi / 180) if mapping.euler_unit == "rad" else ("radians", 180 / math.pi)
    )

    def error(scale: float, order: tuple[int, ...], signs: tuple[int, ...]) -> float:
        quats = quaternions_from_euler(scale * logged[:, order] * signs * flip)
        return _rms(rates - _rates_from_attitude(time, quats, rows))

    readings = list(product((1, other_scale), permutations(range(3)), product((1, -1), repeat=3)))
    given = error(*readings[0])
    if given <= _GOOD_FIT * _rms(rates):
        return None
    errors = np.array([error(*reading) for reading in readings])
    if errors.min() > _RELATIVE_TOLERANCE * min(given, _rms(rates)):
        return None
    # An angle that hardly varies fits with either sign, so the fewest changes win a near tie.
    scale, order, signs = min(
        (readings[index] for index in np.flatnonzero(errors <= _NEAR_TIE * errors.min())),
        key=lambda reading: (reading[1] != (0, 1, 2)) + reading[2].count(-1),
    )
    names = [repr(mapping.columns()["euler_rpy"][index]) for index in order]
    changes = [f"they are in {other_unit}"] if scale != 1 else []
    if order != (0, 1, 2):
        changes.append(f"roll, pitch and yaw are {', '.join(names)}")
    if negated := [name for name, sign in zip(names, signs, strict=True) if sign < 0]:
        changes.append(f"the sign of {' and '.join(negated)} is reversed (negate in the mapping)")
    return f"the Euler angles fit the body rates only if {', and '.join(changes)}"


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
    if motion.log.mapping.has_commands:
        return (
            f"the thrust curve gives {mass / drone.mass:.0%} of the thrust that "
            f"{drone.mass:.3g} kg needs for this acceleration; "
            "check the mass, the commands' range and the curve"
        )
    if unit := _likely_cause(math.sqrt(mass / drone.mass), _ROTOR_UNITS):
        return f"the rotors would carry {mass:.3g} kg; it looks as if their speeds {unit}"
    return (
        f"thrust and acceleration point to a mass of {mass:.3g} kg, not {drone.mass:.3g} kg; "
        "check the mass, the drone and the rotors' unit"
    )


def _check_rotor_layout(motion: Motion, drone: Drone) -> tuple[list[str], tuple[str, ...] | None]:
    """Returns the problems, and the rotors' columns in the right order if theirs is wrong."""
    layout = estimate_rotor_layout(motion, drone)
    if layout is None:
        return [], None
    problems, suggested = [], None
    if layout.order != (0, 1, 2, 3):
        suggested = tuple(motion.log.mapping.rotors[index] for index in layout.order)
        problems.append(
            "the rotors are in the wrong order, which spoils the torque. By the angular "
            "acceleration, front left, back left, back right and front right are "
            f"{', '.join(map(repr, suggested))}; list them so in the mapping"
        )
    if layout.spin_is_reversed:
        problems.append(
            "the rotors spin the other way than in gaterun's model, where the front left one turns "
            "clockwise seen from above. This spoils only the torque about z"
        )
    return problems, suggested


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

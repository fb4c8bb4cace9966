"""The rows of a log that show the drone in the air, and the load that thrust leaves unexplained."""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy.spatial.transform import Rotation

from gaterun.arrays import Array, cross, norm
from gaterun.documents import Model
from gaterun.errors import InputError
from gaterun.identify.logs import Log
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values, wrench_from_thrusts

_GAP_IN_STEPS = 3.5
_AT_REST = 0.3  # m/s.
_IDLING_SHARE_OF_HOVER = 0.6


class RowCounts(Model):
    used: int
    unreadable: int
    """With a cell that is NaN, empty or not a number, or a quaternion that is not one."""
    gaps: int
    """Places where time jumps, stands still or runs back. They count gaps, not rows."""
    at_edges: int
    """Rows at the log's ends or beside a gap, where no derivative can be taken."""
    on_ground: int


@dataclass(frozen=True)
class Motion:
    """The usable rows. Vectors are in the body frame."""

    log: Log
    counts: RowCounts
    time: Array
    velocity: Array
    rates: Array
    rotor_speeds: Array
    acceleration: Array
    """As an accelerometer reads it."""
    angular_acceleration: Array
    rows: Array
    """(3, N): the rows of the log before, at and after each of these."""

    @property
    def squared_speed(self) -> Array:
        mean: Array = (self.rotor_speeds**2).mean(axis=1)
        return mean

    def unexplained_load(self, drone: Drone) -> Array:
        """(N, 6): m a and J ω' + ω × Jω, less what thrusts of kf Ω² give."""
        thrusts = ca.DM(drone.thrust_coefficient * self.rotor_speeds.T**2)
        nominal = wrench_from_thrusts(thrusts, AIRFRAME.split(ca.DM(airframe_values(drone))))
        inertia = np.array(drone.inertia)
        torque = inertia * self.angular_acceleration + cross(self.rates, inertia * self.rates)
        load: Array = np.hstack([drone.mass * self.acceleration, torque])
        load[:, 2:] -= nominal.full().T
        return load


def motion_of(log: Log, drone: Drone) -> Motion:
    rows, unreadable, gaps = _rows_with_neighbours(log)
    now = rows[1]
    if not len(now):
        reason = f"{describe_unreadable(log, unreadable)}, and it has {gaps} gaps"
        raise InputError(f"{log.name}: no three rows in a row can be used; {reason}")
    in_body, derived = kinematics(log, rows)
    acceleration = derived if log.acceleration is None else log.acceleration[now]
    turning = log.angular_acceleration
    turning = derivative(log, rows, log.rates[rows]) if turning is None else turning[now]

    # The air cannot carry a drone whose rotors idle, and that one is neither rising nor falling.
    thrust = drone.thrust_coefficient * (log.rotor_speeds[now] ** 2).sum(axis=1)
    low = np.zeros(len(now), bool) if log.height is None else abs(log.height[now]) < drone.radius
    flying = (norm(in_body) > _AT_REST) | ~(low | (thrust <= _IDLING_SHARE_OF_HOVER * drone.weight))
    counts = RowCounts(
        used=int(flying.sum()),
        unreadable=unreadable,
        gaps=gaps,
        at_edges=len(log.time) - unreadable - len(now),
        on_ground=int((~flying).sum()),
    )
    parts = (log.time[now], in_body, log.rates[now], log.rotor_speeds[now], acceleration, turning)
    time, velocity, rates, rotor_speeds, acceleration, turning = (it[flying] for it in parts)
    return Motion(
        log, counts, time, velocity, rates, rotor_speeds, acceleration, turning, rows[:, flying]
    )


def describe_unreadable(log: Log, count: int) -> str:
    example = log.first_fault or "a quaternion is not of length 1, or a value is absurd"
    return f"{count} of its {len(log.time)} rows are unreadable" + f" ({example})" * bool(count)


def kinematics(log: Log, rows: Array) -> tuple[Array, Array]:
    """The body velocity, and what an accelerometer would read by the change in velocity."""
    world_from_body = [Rotation.from_quat(log.quat_wxyz[it], scalar_first=True) for it in rows]
    in_world = log.velocity[rows]
    if log.velocity_is_in_body:
        in_world = np.array([it.apply(v) for it, v in zip(world_from_body, in_world, strict=True)])
    felt = derivative(log, rows, in_world) + np.array([0, 0, GRAVITY])
    to_body = world_from_body[1].inv()
    return to_body.apply(in_world[1]), to_body.apply(felt)


def derivative(log: Log, rows: Array, values: Array) -> Array:
    slope: Array = (values[2] - values[0]) / (log.time[rows[2]] - log.time[rows[0]])[:, None]
    return slope


def _rows_with_neighbours(log: Log) -> tuple[Array, int, int]:
    """Also the number of unreadable rows, and of gaps."""
    optional = (log.acceleration, log.angular_acceleration, log.height)
    given = [
        log.time,
        log.velocity,
        log.rates,
        log.rotor_speeds,
        *(it for it in optional if it is not None),
    ]
    whole = np.isfinite(np.column_stack(given)).all(axis=1) & (abs(norm(log.quat_wxyz) - 1) < 0.1)
    readable = np.flatnonzero(whole)
    steps = np.diff(log.time[readable])
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    joined = (steps > 1e-9) & (steps < _GAP_IN_STEPS * usual)
    middle = np.flatnonzero(joined[:-1] & joined[1:]) + 1
    rows = np.array([readable[middle + offset] for offset in (-1, 0, 1)])
    return rows, int((~whole).sum()), int((~joined).sum())

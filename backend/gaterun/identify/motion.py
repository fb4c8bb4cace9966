"""Selects a log's usable rows in flight, and computes the residual force and torque in each."""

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

_MIN_GAP_IN_STEPS = 3.5
_MAX_REST_SPEED = 0.3
"""A drone that is slower than this, in m/s, may be on the ground."""
_MAX_IDLE_THRUST_TO_WEIGHT = 0.6


class RowCounts(Model):
    used: int
    unreadable: int
    """The rows with a cell that is not a number, or a quaternion that is not of unit length."""
    gaps: int
    """The number of places where time jumps, repeats or runs backward."""
    at_edges: int
    """The rows at the log's ends or beside a gap, where no derivative can be taken."""
    on_ground: int


@dataclass(frozen=True)
class Motion:
    """The N usable rows of a log. Vectors are in the body frame."""

    log: Log
    counts: RowCounts
    time: Array
    velocity: Array
    rates: Array
    rotor_speeds: Array
    specific_force: Array
    """The acceleration less gravity, as an accelerometer reads it, in m/s²."""
    angular_acceleration: Array
    rows: Array
    """(3, N), the indices into the log of each row's predecessor, itself and its successor."""

    @property
    def squared_rotor_speed(self) -> Array:
        """(N,), the mean Ω² of the four rotors."""
        mean: Array = (self.rotor_speeds**2).mean(axis=1)
        return mean

    @property
    def time_steps(self) -> Array:
        """(N,), the time that each row stands for, in s."""
        before, _, after = self.log.time[self.rows]
        steps: Array = (after - before) / 2
        return steps

    def torque(self, drone: Drone) -> Array:
        """Returns the (N, 3) torque on the body by Euler's equation, J ω' + ω × J ω."""
        inertia = np.array(drone.inertia)
        torque: Array = inertia * self.angular_acceleration + cross(
            self.rates, inertia * self.rates
        )
        return torque

    def residual_wrench(self, drone: Drone) -> Array:
        """Returns the (N, 6) residual force and torque, which are the regression's targets.

        They are m a and J ω' + ω × J ω, less the wrench of the rotor thrusts kf Ω².
        """
        thrusts = ca.DM(drone.thrust_coefficient * self.rotor_speeds.T**2)
        nominal = wrench_from_thrusts(thrusts, AIRFRAME.split(ca.DM(airframe_values(drone))))
        load: Array = np.hstack([drone.mass * self.specific_force, self.torque(drone)])
        load[:, 2:] -= nominal.full().T
        return load


def extract_motion(log: Log, drone: Drone) -> Motion:
    rows, unreadable, gaps = _rows_with_neighbours(log)
    now = rows[1]
    if not len(now):
        reason = f"{describe_unreadable(log, unreadable)}, and it has {gaps} gaps"
        raise InputError(f"{log.name}: no three rows in a row can be used; {reason}")
    body_velocity, derived = kinematics(log, rows)
    specific_force = derived if log.acceleration is None else log.acceleration[now]
    if log.angular_acceleration is None:
        angular_acceleration = _central_difference(log, rows, log.rates[rows])
    else:
        angular_acceleration = log.angular_acceleration[now]

    # A drone at rest with idling rotors must be on the ground, whatever its logged height.
    thrust = drone.thrust_coefficient * (log.rotor_speeds[now] ** 2).sum(axis=1)
    low = np.zeros(len(now), bool) if log.height is None else abs(log.height[now]) < drone.radius
    flying = (norm(body_velocity) > _MAX_REST_SPEED) | ~(
        low | (thrust <= _MAX_IDLE_THRUST_TO_WEIGHT * drone.weight)
    )
    counts = RowCounts(
        used=int(flying.sum()),
        unreadable=unreadable,
        gaps=gaps,
        at_edges=len(log.time) - unreadable - len(now),
        on_ground=int((~flying).sum()),
    )
    return Motion(
        log=log,
        counts=counts,
        time=log.time[now][flying],
        velocity=body_velocity[flying],
        rates=log.rates[now][flying],
        rotor_speeds=log.rotor_speeds[now][flying],
        specific_force=specific_force[flying],
        angular_acceleration=angular_acceleration[flying],
        rows=rows[:, flying],
    )


def describe_unreadable(log: Log, count: int) -> str:
    example = log.first_error or "a quaternion is not of length 1, or a value is absurd"
    return f"{count} of its {len(log.time)} rows are unreadable" + f" ({example})" * bool(count)


def kinematics(log: Log, rows: Array) -> tuple[Array, Array]:
    """Returns the body velocity Rᵀ v and the specific force Rᵀ (v' + g e_z), each (N, 3)."""
    world_from_body = [Rotation.from_quat(log.quat_wxyz[row], scalar_first=True) for row in rows]
    in_world = log.velocity[rows]
    if log.velocity_is_in_body:
        pairs = zip(world_from_body, in_world, strict=True)
        in_world = np.array([rotation.apply(velocity) for rotation, velocity in pairs])
    specific_force = _central_difference(log, rows, in_world) + np.array([0, 0, GRAVITY])
    to_body = world_from_body[1].inv()
    return to_body.apply(in_world[1]), to_body.apply(specific_force)


def _central_difference(log: Log, rows: Array, values: Array) -> Array:
    """Returns (x[k+1] - x[k-1]) / (t[k+1] - t[k-1]), from (3, N, 3) values at `rows`."""
    slope: Array = (values[2] - values[0]) / (log.time[rows[2]] - log.time[rows[0]])[:, None]
    return slope


def _rows_with_neighbours(log: Log) -> tuple[Array, int, int]:
    """Returns the (3, N) rows that have both neighbours, and the counts of bad rows and gaps."""
    optional = (log.acceleration, log.angular_acceleration, log.height)
    signals = [
        log.time,
        log.velocity,
        log.rates,
        log.rotor_speeds,
        *(signal for signal in optional if signal is not None),
    ]
    is_readable = np.isfinite(np.column_stack(signals)).all(axis=1)
    is_readable &= abs(norm(log.quat_wxyz) - 1) < 0.1
    readable = np.flatnonzero(is_readable)
    steps = np.diff(log.time[readable])
    median_step = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    contiguous = (steps > 1e-9) & (steps < _MIN_GAP_IN_STEPS * median_step)
    middle = np.flatnonzero(contiguous[:-1] & contiguous[1:]) + 1
    rows = np.array([readable[middle + offset] for offset in (-1, 0, 1)])
    return rows, int((~is_readable).sum()), int((~contiguous).sum())

"""From logged motor commands to rotor speeds: the thrust curve, then the motor lag."""

from itertools import accumulate

import numpy as np

from gaterun.arrays import Array
from gaterun.errors import InputError
from gaterun.identify.mapping import LogMapping
from gaterun.vehicle.drone import Drone, effective_motor_lag

_RANGE_TOLERANCE = 0.02
"""A command may pass the top of the thrust curve by this share of its range."""


def rotor_speeds_from_commands(
    time: Array, commands: Array, voltage: Array | None, mapping: LogMapping, drone: Drone
) -> tuple[Array, str | None]:
    """Returns the (N, 4) rotor speeds, and a description of the first command that is too high.

    The thrust curve does not cover such a command, so its row is NaN. A command below the range
    is a stopped motor, as autopilots log it when they are disarmed.
    """
    low, high = mapping.command_limits()
    if mapping.thrust_curve:
        high = mapping.thrust_curve[-1][0]
    known = commands[np.isfinite(commands)]
    if len(known) and known.max() <= low:
        raise InputError(
            f"the motor commands reach only {known.max():g}, but the motors start at {low:g}; "
            "check rotors_unit and command_range"
        )
    too_high = commands > high + _RANGE_TOLERANCE * (high - low)
    error = None
    if too_high.any():
        row, rotor = np.argwhere(too_high)[0]
        limit = "thrust_curve" if mapping.thrust_curve else "command_range"
        error = (
            f"{mapping.rotors[rotor]} is {commands[row, rotor]:g}, but the commands end at "
            f"{high:g}; check rotors_unit and {limit}"
        )

    thrusts = _static_thrust(np.where(too_high, np.nan, commands), mapping, drone)
    setpoints = np.sqrt(thrusts / drone.thrust_coefficient)
    if voltage is not None and mapping.thrust_voltage:
        # At a given command, a motor's speed is about proportional to the battery's voltage.
        setpoints *= np.where(voltage > 0, voltage, np.nan) / mapping.thrust_voltage
    return _first_order_lag(time, setpoints, effective_motor_lag(drone)), error


def _static_thrust(commands: Array, mapping: LogMapping, drone: Drone) -> Array:
    """Returns the steady thrust at each command, in N.

    A table is interpolated in √thrust, which is nearly linear in the command. Otherwise the curve
    is that of PX4 and ArduPilot, f = f_max ((1 - e) u + e u²), with the command u scaled to [0, 1].
    """
    low, high = mapping.command_limits()
    if points := mapping.thrust_curve:
        table = np.array([(low, 0), *points] if points[0][0] > low else points)
        thrusts: Array = np.interp(commands, table[:, 0], np.sqrt(table[:, 1])) ** 2
        return thrusts
    throttle, expo = np.clip((commands - low) / (high - low), 0, 1), mapping.thrust_expo or 0
    return (mapping.thrust_max or drone.thrust_max) * ((1 - expo) * throttle + expo * throttle**2)


def _first_order_lag(time: Array, setpoints: Array, time_constant: float) -> Array:
    """Solves Ω' = (c - Ω) / τ for (N, 4) setpoints c at uneven times, and skips rows with NaN.

    A log samples a faster control loop, so c is taken to be linear between rows (a first-order
    hold). With h = Δt / τ, the exact solution for the tracking error e = Ω - c is

        e[k+1] = exp(-h) e[k] - (1 - exp(-h)) / h (c[k+1] - c[k]).

    It starts from e = 0, in the first row and wherever time runs backward.
    """
    speeds = np.full_like(setpoints, np.nan)
    rows = np.flatnonzero(np.isfinite(time) & np.isfinite(setpoints).all(axis=1))
    if not len(rows):
        return speeds
    steps = np.diff(time[rows])
    h = np.where(steps < 0, np.inf, np.maximum(steps / time_constant, 1e-12))
    decays = np.exp(-h).tolist()
    for rotor, setpoint in enumerate(setpoints[rows].T):
        inputs = (np.expm1(-h) / h * np.diff(setpoint)).tolist()
        errors = accumulate(
            zip(decays, inputs, strict=True),
            lambda error, step: step[0] * error + step[1],
            initial=0.0,
        )
        speeds[rows, rotor] = setpoint + np.fromiter(errors, float)
    return speeds

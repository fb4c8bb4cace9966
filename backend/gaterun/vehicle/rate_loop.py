"""The way from a command to the motors: the delay, and the flight controller's rate loop."""

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rigid_body import (
    Airframe,
    gyroscopic_torque,
    thrusts_from_wrench,
    wrench_from_thrusts,
)
from gaterun.vehicle.state import (
    COMMAND_RATES,
    COMMAND_THRUST,
    CONTROL_PERIOD,
)

TICK = 0.001
TICKS_PER_COMMAND = round(CONTROL_PERIOD / TICK)
DEFAULT_DELAY = 0.02


def hover_command(drone: Drone) -> Array:
    return np.array([drone.weight, 0.0, 0.0, 0.0])


def hover_rotor_speeds(drone: Drone) -> Array:
    return np.full(4, np.sqrt(drone.weight / 4 / drone.thrust_coefficient))


def wanted_rotor_speeds(command: ca.SX, rates: ca.SX, airframe: Airframe) -> ca.SX:
    """τ = J K (ω_cmd - ω) + ω × Jω, shared among the rotors and clipped to what each can give."""
    wanted = _within(command[COMMAND_RATES], airframe["rate_max"])
    torque = airframe["inertia"] * airframe["rate_gain"] * (wanted - rates)
    wrench = ca.vertcat(command[COMMAND_THRUST], torque + gyroscopic_torque(rates, airframe))
    thrusts = _attainable(thrusts_from_wrench(wrench, airframe), airframe)
    return ca.sqrt(thrusts / airframe["thrust_coefficient"])


def command_for_thrusts(thrusts: ca.SX, rates: ca.SX, airframe: Airframe) -> ca.SX:
    """The inverse: the command that makes the rate loop ask its rotors for these thrusts."""
    wrench = wrench_from_thrusts(_attainable(thrusts, airframe), airframe)
    torque = wrench[1:] - gyroscopic_torque(rates, airframe)
    wanted = rates + torque / (airframe["inertia"] * airframe["rate_gain"])
    return ca.vertcat(wrench[0], _within(wanted, airframe["rate_max"]))


def _attainable(thrusts: ca.SX, airframe: Airframe) -> ca.SX:
    return ca.fmin(ca.fmax(thrusts, airframe["thrust_min"]), airframe["thrust_max"])


def _within(values: ca.SX, bound: ca.SX) -> ca.SX:
    return ca.fmin(ca.fmax(values, -bound), bound)

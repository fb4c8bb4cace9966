"""Helpers for the offline trajectory optimisations: an initial guess, and calling IPOPT."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy.ndimage import gaussian_filter1d

from gaterun.arrays import Array, norm, unit
from gaterun.control.model import MODEL_SIZE
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, ROTORS, VELOCITY


class NoSolutionError(Exception):
    """An optimisation ended without a solution. The message says how."""


class Constraint(NamedTuple):
    """lower ≤ rows ≤ upper. The bounds are broadcast over the rows, in column-major order."""

    rows: ca.MX
    lower: Array | float
    upper: Array | float

    @staticmethod
    def stack(constraints: Sequence["Constraint"]) -> tuple[ca.MX, Array, Array]:
        lower = [np.broadcast_to(each.lower, each.rows.numel()) for each in constraints]
        upper = [np.broadcast_to(each.upper, each.rows.numel()) for each in constraints]
        rows = ca.vertcat(*(ca.vec(each.rows) for each in constraints))
        return rows, np.concatenate(lower), np.concatenate(upper)


def flatness_initial_guess(points: Array, durations: Array, yaw: float, drone: Drone) -> Array:
    """Returns (K, 17) model states along `points`, by differential flatness.

    Finite differences give the velocity and acceleration a, and the thrust points along a - g.
    """
    times = np.cumsum(durations) - durations
    velocity = np.gradient(points, times, axis=0)
    thrust = gaussian_filter1d(np.gradient(velocity, times, axis=0), 2, axis=0, mode="nearest")
    thrust[:, 2] = np.maximum(thrust[:, 2] + GRAVITY, 0.2 * GRAVITY)
    x, y, z = unit(thrust).T
    cos, sin = np.cos(yaw / 2), np.sin(yaw / 2)
    states = np.zeros((len(points), MODEL_SIZE))
    states[:, POSITION] = points
    # The attitude is the start's yaw, followed by the shortest tilt onto the thrust direction.
    quat = [(1 + z) * cos, x * sin - y * cos, x * cos + y * sin, (1 + z) * sin]
    states[:, QUAT_WXYZ] = unit(np.column_stack(quat))
    states[:, VELOCITY] = velocity
    states[:, ROTORS] = norm(thrust)[:, None] / drone.acceleration_max
    return states


def ipopt_options(**ipopt: float | str) -> dict[str, Any]:
    quiet = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0.0}
    silent = {"print_time": False, "show_eval_warnings": False}
    return {"no_nlp_grad": True, "calc_lam_p": False, "ipopt": quiet | ipopt} | silent


def solve_nlp(solver: ca.Function, **arguments: Array) -> Array:
    """Returns the solution in the shape of `x0`, or raises NoSolutionError."""
    solution = solver(**{name: values.ravel() for name, values in arguments.items()})
    status = solver.stats()["return_status"]
    if status == "NonIpopt_Exception_Thrown":
        raise KeyboardInterrupt  # CasADi catches Ctrl-C and reports it as this status.
    if not solver.stats()["success"]:
        raise NoSolutionError(f"IPOPT: {status}")
    variables: Array = solution["x"].full().reshape(arguments["x0"].shape)
    return variables

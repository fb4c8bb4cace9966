"""The terminal set: a trajectory near the centerline that the drone can follow for ever.

    min Σ ‖p_k - p_d(θ_k)‖²   subject to   x_{k+1} = f(x_k, u_k),  the bounds,  x_M = x_0

It is solved together with the way into it from rest at the start, so it has the shape of a lasso.
The loop is one lap of a closed track, or a single hovering node at the end of an open one.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from gaterun.arrays import Array, interpolate_rows
from gaterun.control.model import (
    MODEL_SIZE,
    hover_shares,
    model_bounds,
    model_step,
)
from gaterun.control.nlp import flat_guess, ipopt_options, solved
from gaterun.control.rotors import THRUST_RATE_MAX
from gaterun.control.speed_profile import cautious_speed_profile
from gaterun.track.centerline import Centerline
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, ROTORS, VELOCITY, at_rest

_LONGEST_INTERVAL = 0.06
_SETTLING_NODES = 8
_NODE_SIZE = MODEL_SIZE + 4
_INPUTS = slice(MODEL_SIZE, _NODE_SIZE)

# Beside the distance, small prices that make the solution unique and keep it from chattering.
_PRICES = np.zeros(_NODE_SIZE)
_PRICES[POSITION] = 1.0
_PRICES[QUAT_WXYZ] = 1e-4
_PRICES[VELOCITY] = 1e-5
_PRICES[RATES] = [1e-5, 1e-5, 1e-4]
_PRICES[ROTORS] = 1e-4
_PRICES[_INPUTS] = 1e-3


@dataclass(frozen=True)
class TerminalSet:
    """K nodes. Each leads to the next, and the last leads back to node `loop_start`."""

    states: Array
    """(K, 17), as in `model`."""
    inputs: Array
    """(K, 4)."""
    durations: Array
    """(K,), s."""
    progress: Array
    """(K,), of the centerline point that each node was fitted to."""
    loop_start: int

    @property
    def successors(self) -> list[int]:
        return [*range(1, len(self.states)), self.loop_start]


def solve_terminal_set(centerline: Centerline, drone: Drone) -> TerminalSet:
    progress, durations, loop_start = _timetable(centerline, drone)
    points = interpolate_rows(progress, *centerline.samples())
    guess = flat_guess(points, durations, centerline.start_yaw, drone)
    target = np.column_stack([guess, np.zeros((len(guess), 4))])

    lower, upper = np.full((2, *target.shape), [[[-np.inf]], [[np.inf]]])
    lower[:, RATES.start : MODEL_SIZE], upper[:, RATES.start : MODEL_SIZE] = model_bounds(drone)
    lower[:, _INPUTS], upper[:, _INPUTS] = -THRUST_RATE_MAX, THRUST_RATE_MAX
    rest = [*at_rest(centerline.start, centerline.start_yaw), *hover_shares(drone)]
    lower[0, :MODEL_SIZE] = upper[0, :MODEL_SIZE] = rest

    # Two steps lead to the loop's first node and both normalise its quaternion. With one
    # component of the second left free, the constraints are independent. The norm then fixes that
    # component up to its sign, so it is kept too far from zero for the play to allow the other.
    free = QUAT_WXYZ.start + np.abs(target[loop_start, QUAT_WXYZ]).argmax()
    play = np.zeros((len(target), MODEL_SIZE))
    play[-1, free] = 0.1
    if target[loop_start, free] > 0:
        lower[loop_start, free] = 0.2
    else:
        upper[loop_start, free] = -0.2

    solver = _least_squares_solver(target, durations, loop_start, drone)
    failure = f"no trajectory of the {drone.name} follows this track"
    nodes = solved(solver, failure, x0=target, lbx=lower, ubx=upper, lbg=-play, ubg=play)
    return TerminalSet(nodes[:, :MODEL_SIZE], nodes[:, _INPUTS], durations, progress, loop_start)


def _timetable(centerline: Centerline, drone: Drone) -> tuple[Array, Array, int]:
    """Each node's progress and duration, and the index at which the loop starts."""
    pace = cautious_speed_profile(centerline, drone)
    split = centerline.approach_length if centerline.closed else centerline.length
    split_time = float(np.interp(split, pace.progress, pace.time))
    # A drone at rest must tilt before it can move, and must level after it has stopped.
    settling = _SETTLING_NODES * _LONGEST_INTERVAL
    if centerline.closed:
        way_in, loop = _ticks(-settling, split_time), _ticks(split_time, pace.time[-1])
    else:
        end = split_time + settling
        way_in, loop = _ticks(-settling, end), np.array([end, end + _LONGEST_INTERVAL])
    times = np.append(way_in[:-1], loop)
    return np.interp(times[:-1], pace.time, pace.progress), np.diff(times), len(way_in) - 1


def _ticks(begin: float, end: float) -> Array:
    return np.linspace(begin, end, int(np.ceil((end - begin) / _LONGEST_INTERVAL)) + 1)


def _least_squares_solver(
    target: Array, durations: Array, loop_start: int, drone: Drone
) -> ca.Function:
    node, duration = ca.SX.sym("node", _NODE_SIZE), ca.SX.sym("duration")
    airframe = AIRFRAME.split(ca.SX(airframe_values(drone)))
    halfway = model_step(node[:MODEL_SIZE], node[_INPUTS], duration / 2, airframe)
    following = model_step(halfway, node[_INPUTS], duration / 2, airframe)
    count = len(target)
    steps = ca.Function("step", [node, duration], [following]).map(count)
    slopes = ca.Function("slope", [node, duration], [ca.jacobian(following, node)]).map(count)

    flat = ca.MX.sym("nodes", target.size)
    nodes = ca.reshape(flat, _NODE_SIZE, count)
    successors = ca.vec(nodes[:MODEL_SIZE, [*range(1, count), loop_start]])
    gaps = ca.vec(steps(nodes, durations[None])) - successors
    prices = ca.DM(np.tile(_PRICES, count))
    cost = ca.dot(prices, (flat - target.ravel()) ** 2) / 2

    # CasADi would find both derivatives itself, but takes longer over it than IPOPT takes to solve.
    blocks = ca.diagcat(*ca.horzsplit(slopes(nodes, durations[None]), _NODE_SIZE))
    jacobian = blocks - ca.evalf(ca.jacobian(successors, flat))
    none, scale, multipliers = (ca.MX.sym(*s) for s in (("p", 0), ("s", 1), ("m", gaps.numel())))
    options = {
        "jac_g": ca.Function("jac_g", [flat, none], [gaps, jacobian]),
        # Gauss-Newton: the residuals are centimetres, so the dynamics' curvature hardly counts.
        "hess_lag": ca.Function(
            "hess_lag", [flat, none, scale, multipliers], [scale * ca.diag(prices)]
        ),
        **ipopt_options(tol=1e-4, constr_viol_tol=1e-7, mu_init=1e-5, max_iter=200),
    }
    return ca.nlpsol("terminal_set", "ipopt", {"x": flat, "f": cost, "g": gaps}, options)

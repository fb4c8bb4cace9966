"""The minimum-time lap of a drone on a track, which controllers are measured against."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from gaterun.arrays import Array, interpolate_rows
from gaterun.control.nlp import flatness_initial_guess, ipopt_options, solve_nlp
from gaterun.control.speed_profile import conservative_speed_profile
from gaterun.track.centerline import Centerline
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.model import Track
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values, body_derivative, rk4_step
from gaterun.vehicle.state import (
    BODY,
    BODY_SIZE,
    POSITION,
    QUAT_WXYZ,
    RATES,
    ROTORS,
    VELOCITY,
    at_rest,
)

_PROFILE_SECONDS_PER_NODE = 0.1
_MIN_NODES_PER_LEG = 8
_INITIAL_TIME_FRACTION = 0.7
_MAX_TIME_STEP = 0.12
_TIME_STEP = ROTORS.stop
_NODE_SIZE = _TIME_STEP + 1
_EFFORT_WEIGHT = 1e-3
"""The cost of a second of full thrust, in seconds. It regularises the inputs."""


@dataclass(frozen=True)
class MinimumTimeLap:
    lap_time: float
    times: Array
    """(K,), the time of each node since gate 1, in seconds."""
    states: Array
    """(K, 13), the rigid body's states from gate 1 to the end of the lap."""


def solve_minimum_time_lap(track: Track, centerline: Centerline, drone: Drone) -> MinimumTimeLap:
    """Solves the minimum-time optimal control problem by direct multiple shooting, with IPOPT.

    Each node k has a state x_k = (p, q, v, ω), four rotor thrusts u_k as fractions of the maximum,
    and a time step h_k. Each leg has a fixed number of nodes, so gate g is passed at a known node.

        minimise    Σ h_k (1 + 0.001 |u_k|² / 4)
        subject to  x_{k+1} = RK4(x_k, u_k, h_k)       the rigid body's dynamics
                    h_{k+1} = h_k                      within each leg
                    0.001 s ≤ h_k ≤ 0.12 s
                    thrust_min / thrust_max ≤ u_k ≤ 1
                    |ω_k| ≤ rate_max, |q_k| ≤ 1.5      for each component
                    p_k at least r from the floor and inside the arena
                    |R_gᵀ (p - c_g)| ≤ (0, width / 2 - r, height / 2 - r)    at gate g's node
                    n_g · v ≥ 0                                              at gate g's node

    Here r is the drone's radius, and c_g, R_g and n_g are the gate's centre, rotation and normal.
    A closed track's lap is periodic. An open track is flown from rest at its start to its last
    gate, and timed from its first gate.

    The result is a local optimum. There is no motor lag, frames count at their planes only and
    obstacles not at all, so no flight keeps this pace up.
    """
    initial_guess, leg_starts = _initial_guess(centerline, drone)
    count = len(initial_guess)
    flat = ca.MX.sym("nodes", initial_guess.size)
    nodes = ca.reshape(flat, _NODE_SIZE, count)
    steps = count if track.closed else count - 1
    following = [(node + 1) % count for node in range(steps)]
    defects = _discrete_dynamics(drone).map(steps)(nodes[:, :steps]) - nodes[BODY, following]
    # One time step for each node, constrained to equal the next, keeps the Jacobian banded.
    within_leg = [node for node in range(steps - 1) if node + 1 not in leg_starts]
    step_differences = (
        nodes[_TIME_STEP, within_leg] - nodes[_TIME_STEP, [node + 1 for node in within_leg]]
    )

    world = CollisionWorld.of(track)
    frames = world.frames
    gate_nodes = leg_starts if track.closed else [*leg_starts[1:], count - 1]
    constraints: list[tuple[ca.MX, Array | float, Array | float]]
    constraints = [(ca.vec(defects), 0.0, 0.0), (ca.vec(step_differences), 0.0, 0.0)]
    for gate, node in enumerate(gate_nodes):
        local = frames.world_from_gate[gate].T @ (nodes[POSITION, node] - frames.centers[gate])
        max_offset = np.append(0, frames.half_openings[gate] - drone.radius)
        constraints += [
            (local, -max_offset, max_offset),
            (ca.dot(frames.normals[gate], nodes[VELOCITY, node]), 0.0, np.inf),
        ]
    lower, upper = _variable_bounds(world, centerline, drone, count)

    effort = ca.sum1(nodes[ROTORS, :steps] ** 2) / 4
    cost = ca.sum2(nodes[_TIME_STEP, :steps] * (1 + _EFFORT_WEIGHT * effort))
    problem = {
        "x": flat,
        "f": cost,
        "g": ca.vertcat(*(constraint[0] for constraint in constraints)),
    }
    options = ipopt_options(tol=1e-5, constr_viol_tol=1e-6, max_iter=600, mu_init=1e-3)
    lbg, ubg = (
        np.concatenate(
            [np.broadcast_to(constraint[end], constraint[0].numel()) for constraint in constraints]
        )
        for end in (1, 2)
    )
    solution = solve_nlp(
        ca.nlpsol("limit", "ipopt", problem, options),
        f"the best lap of the {drone.name} on this track was not found",
        x0=initial_guess,
        lbx=lower,
        ubx=upper,
        lbg=lbg,
        ubg=ubg,
    )
    lap = solution[[*range(gate_nodes[0], count), *[0] * track.closed]]
    times = np.append(0.0, np.cumsum(lap[:-1, _TIME_STEP]))
    return MinimumTimeLap(float(times[-1]), times, lap[:, BODY])


def _discrete_dynamics(drone: Drone) -> ca.Function:
    node = ca.SX.sym("node", _NODE_SIZE)
    airframe = AIRFRAME.split(ca.SX(airframe_values(drone)))
    thrusts = drone.thrust_max * node[ROTORS]
    following = rk4_step(
        lambda at, _: body_derivative(at, thrusts, airframe), node[BODY], node[_TIME_STEP]
    )
    return ca.Function("step", [node], [following])


def _initial_guess(centerline: Centerline, drone: Drone) -> tuple[Array, list[int]]:
    """Returns nodes along the centerline, and the index of each leg's first node."""
    profile = conservative_speed_profile(centerline, drone)
    legs = centerline.legs[1:] if centerline.closed else centerline.legs[:-1]
    spans = [np.interp(leg.progress[[0, -1]], profile.progress, profile.time) for leg in legs]
    counts = [
        max(int((end - begin) / _PROFILE_SECONDS_PER_NODE), _MIN_NODES_PER_LEG)
        for begin, end in spans
    ]
    leg_times = [np.linspace(a, b, n + 1)[:-1] for (a, b), n in zip(spans, counts, strict=True)]
    times = np.append(np.concatenate(leg_times), spans[-1][1])
    points = interpolate_rows(
        np.interp(times, profile.time, profile.progress), *centerline.samples()
    )
    time_steps = _INITIAL_TIME_FRACTION * np.append(np.diff(times), times[-1] - times[-2])
    nodes = np.column_stack(
        [flatness_initial_guess(points, time_steps, centerline.start_yaw, drone), time_steps]
    )
    return nodes[:-1] if centerline.closed else nodes, np.cumsum([0, *counts[:-1]]).tolist()


def _variable_bounds(
    world: CollisionWorld, centerline: Centerline, drone: Drone, count: int
) -> tuple[Array, Array]:
    lower, upper = np.full((count, _NODE_SIZE), -np.inf), np.full((count, _NODE_SIZE), np.inf)
    lower[:, POSITION], upper[:, POSITION] = world.bounds(drone.radius)
    lower[:, QUAT_WXYZ], upper[:, QUAT_WXYZ] = -1.5, 1.5
    lower[:, RATES], upper[:, RATES] = np.negative(drone.rate_max), drone.rate_max
    lower[:, ROTORS], upper[:, ROTORS] = drone.thrust_min / drone.thrust_max, 1.0
    lower[:, _TIME_STEP], upper[:, _TIME_STEP] = 1e-3, _MAX_TIME_STEP
    if not centerline.closed:
        lower[0, :BODY_SIZE] = upper[0, :BODY_SIZE] = at_rest(
            centerline.start, centerline.start_yaw
        )
        lower[-1, _TIME_STEP] = upper[-1, _TIME_STEP] = 0.0  # No step leaves the last node.
    return lower, upper

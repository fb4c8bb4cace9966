"""The minimum-time lap of a drone on a track: the mark that a controller is measured against.

    min Σ leg times   subject to   the rigid body with rotor thrusts as inputs, their bounds and the
    rate bounds, the floor and the arena, and the drone's sphere inside each opening at its plane.

There is no motor lag, and frames count at their planes only, so no flight keeps this pace up. IPOPT
finds a local optimum. A closed track's lap is periodic. An open track is flown from rest at its
start to its last gate as fast as possible, and timed from its first gate.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from gaterun.arrays import Array, interpolate_rows
from gaterun.control.nlp import flat_guess, ipopt_options, solved
from gaterun.control.speed_profile import cautious_speed_profile
from gaterun.track.centerline import Centerline
from gaterun.track.gates import Frames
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

_CAUTIOUS_SECONDS_PER_NODE = 0.1
_FEWEST_NODES = 8
_GUESSED_TIME_SHARE = 0.7
_LONGEST_INTERVAL = 0.12
_DURATION = ROTORS.stop
_NODE_SIZE = _DURATION + 1
_EFFORT_PRICE = 1e-3
"""Seconds per second of full thrust. It settles what time alone leaves undecided."""


@dataclass(frozen=True)
class MinimumTimeLap:
    lap_time: float
    times: Array
    """(K,), from gate 1."""
    states: Array
    """(K, 13), from gate 1 to the end of the lap."""


def solve_minimum_time_lap(track: Track, centerline: Centerline, drone: Drone) -> MinimumTimeLap:
    guess, leg_starts = _guess(centerline, drone)
    count = len(guess)
    flat = ca.MX.sym("nodes", guess.size)
    nodes = ca.reshape(flat, _NODE_SIZE, count)
    steps = count if track.closed else count - 1
    following = [(node + 1) % count for node in range(steps)]
    gaps = _step(drone).map(steps)(nodes[:, :steps]) - nodes[BODY, following]
    # Each node has its own duration, tied to its neighbour's: that keeps the problem banded.
    tied = [node for node in range(steps - 1) if node + 1 not in leg_starts]
    uneven = nodes[_DURATION, tied] - nodes[_DURATION, [node + 1 for node in tied]]

    frames = Frames.of(track.gates)
    at_gates = leg_starts if track.closed else [*leg_starts[1:], count - 1]
    rows: list[tuple[ca.MX, Array | float, Array | float]]
    rows = [(ca.vec(gaps), 0.0, 0.0), (ca.vec(uneven), 0.0, 0.0)]
    for gate, node in enumerate(at_gates):
        local = frames.world_from_gate[gate].T @ (nodes[POSITION, node] - frames.centers[gate])
        room = np.append(0, frames.half_openings[gate] - drone.radius)
        rows += [
            (local, -room, room),
            (ca.dot(frames.normals[gate], nodes[VELOCITY, node]), 0.0, np.inf),
        ]
    lower, upper = _bounds(track, centerline, drone, count)

    effort = ca.sum1(nodes[ROTORS, :steps] ** 2) / 4
    cost = ca.sum2(nodes[_DURATION, :steps] * (1 + _EFFORT_PRICE * effort))
    problem = {"x": flat, "f": cost, "g": ca.vertcat(*(row[0] for row in rows))}
    options = ipopt_options(tol=1e-5, constr_viol_tol=1e-6, max_iter=600, mu_init=1e-3)
    lbg, ubg = (
        np.concatenate([np.broadcast_to(row[end], row[0].numel()) for row in rows])
        for end in (1, 2)
    )
    found = solved(
        ca.nlpsol("limit", "ipopt", problem, options),
        f"the best lap of the {drone.name} on this track was not found",
        x0=guess,
        lbx=lower,
        ubx=upper,
        lbg=lbg,
        ubg=ubg,
    )
    lap = found[[*range(at_gates[0], count), *[0] * track.closed]]
    times = np.append(0.0, np.cumsum(lap[:-1, _DURATION]))
    return MinimumTimeLap(float(times[-1]), times, lap[:, BODY])


def _step(drone: Drone) -> ca.Function:
    node = ca.SX.sym("node", _NODE_SIZE)
    airframe = AIRFRAME.split(ca.SX(airframe_values(drone)))
    thrusts = drone.thrust_max * node[ROTORS]
    following = rk4_step(
        lambda at, _: body_derivative(at, thrusts, airframe), node[BODY], node[_DURATION]
    )
    return ca.Function("step", [node], [following])


def _guess(centerline: Centerline, drone: Drone) -> tuple[Array, list[int]]:
    """Nodes along the centerline, and the index of each leg's first."""
    pace = cautious_speed_profile(centerline, drone)
    legs = centerline.legs[1:] if centerline.closed else centerline.legs[:-1]
    spans = [np.interp(leg.progress[[0, -1]], pace.progress, pace.time) for leg in legs]
    counts = [
        max(int((end - begin) / _CAUTIOUS_SECONDS_PER_NODE), _FEWEST_NODES) for begin, end in spans
    ]
    ticks = [np.linspace(a, b, n + 1)[:-1] for (a, b), n in zip(spans, counts, strict=True)]
    times = np.append(np.concatenate(ticks), spans[-1][1])
    points = interpolate_rows(np.interp(times, pace.time, pace.progress), *centerline.samples())
    durations = _GUESSED_TIME_SHARE * np.append(np.diff(times), times[-1] - times[-2])
    nodes = np.column_stack([flat_guess(points, durations, centerline.start_yaw, drone), durations])
    return nodes[:-1] if centerline.closed else nodes, np.cumsum([0, *counts[:-1]]).tolist()


def _bounds(track: Track, centerline: Centerline, drone: Drone, count: int) -> tuple[Array, Array]:
    lower, upper = np.full((count, _NODE_SIZE), -np.inf), np.full((count, _NODE_SIZE), np.inf)
    lower[:, 2] = drone.radius
    if arena := track.arena:
        lower[:, :2] = np.add([arena.x[0], arena.y[0]], drone.radius)
        upper[:, POSITION] = np.subtract([arena.x[1], arena.y[1], arena.height], drone.radius)
    lower[:, QUAT_WXYZ], upper[:, QUAT_WXYZ] = -1.5, 1.5
    lower[:, RATES], upper[:, RATES] = np.negative(drone.rate_max), drone.rate_max
    lower[:, ROTORS], upper[:, ROTORS] = drone.thrust_min / drone.thrust_max, 1.0
    lower[:, _DURATION], upper[:, _DURATION] = 1e-3, _LONGEST_INTERVAL
    if not track.closed:
        lower[0, :BODY_SIZE] = upper[0, :BODY_SIZE] = at_rest(
            centerline.start, centerline.start_yaw
        )
        lower[-1, _DURATION] = upper[-1, _DURATION] = 0.0  # No step leaves the last node.
    return lower, upper

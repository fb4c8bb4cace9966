"""The best lap of a drone on a track, which controllers are measured against."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.control.minimum_time.grid import TIME_STEP, Grid, grid_along
from gaterun.control.minimum_time.problem import MinimumTimeProblem
from gaterun.control.minimum_time.search import solve_clear_of_solids, solve_without_solids
from gaterun.control.minimum_time.separation import PartsToAvoid
from gaterun.control.nlp import NoSolutionError
from gaterun.control.scaling import top_speed
from gaterun.errors import InputError
from gaterun.track.centerline import Centerline
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.hermite import trajectory
from gaterun.track.model import Track
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import CONTROL_PERIOD, POSITION, VELOCITY, at_rest

_SAMPLES_BEYOND_LAP = 5
_MIN_ROOM = 0.005


@dataclass(frozen=True, eq=False)
class BestLap:
    lap_time: float
    """In seconds, from gate 1 to gate 1, or to the last gate of an open track."""
    top_speed: float
    """In m/s."""
    clearance: float
    """The gap that was asked for between the drone and everything else, in m."""
    lower_bound: bool
    """True if no clear line was found. This one may touch frames and obstacles, and is faster."""
    times: Array
    """(N,), at 100 Hz from just before gate 1, which is passed at 0, to just after the lap."""
    positions: Array
    """(N, 3), in the world frame."""

    def as_csv(self) -> str:
        rows = np.column_stack([self.times, self.positions]).tolist()
        return "".join(
            ["t,px,py,pz\n", *("{:.3f},{:.6f},{:.6f},{:.6f}\n".format(*r) for r in rows)]
        )


def solve_best_lap(
    track: Track,
    centerline: Centerline,
    drone: Drone,
    clearance: float = 0.0,
    speed_cap: float | None = None,
) -> BestLap:
    """Solves the `MinimumTimeProblem` with this clearance, starting from `centerline`.

    A closed track's lap is periodic. An open track is flown from rest at its start to its last
    gate, and timed from its first. If no clear line is found, a relaxation gives a lower bound.
    """
    world, distance = CollisionWorld.of(track), drone.radius + clearance
    _check_room(world, centerline, drone.radius, clearance)
    speed = min(speed_cap or np.inf, top_speed(drone))
    grid = grid_along(centerline, drone, speed)
    start = at_rest(centerline.start, centerline.start_yaw)
    distances = np.full(len(world.frames), distance)
    problem = MinimumTimeProblem(
        drone, world.frames, grid, start, distances, world.bounds(distance), speed, tolerance=1e-5
    )
    avoided = PartsToAvoid.of(world, grid, distance)
    with suppress(NoSolutionError):
        nodes = solve_clear_of_solids(problem, avoided)
        return _sampled(grid, nodes, clearance, lower_bound=False)
    try:
        return _sampled(grid, solve_without_solids(problem, avoided), clearance, lower_bound=True)
    except NoSolutionError as error:
        raise InputError(
            f"gates: the best lap of the {drone.name} on this track was not found ({error}); "
            "ease its tightest turn"
        ) from None


def _check_room(
    world: CollisionWorld, centerline: Centerline, radius: float, clearance: float
) -> None:
    """Refuses a clearance that a gate's opening or an open track's start cannot have."""
    frames = world.frames
    rooms = {f"gate {index + 1}": room for index, room in enumerate(frames.opening_radii.tolist())}
    if not centerline.closed:
        rooms["the start"] = world.solid_distances(centerline.start[None]).item()
    place = min(rooms, key=rooms.__getitem__)
    if clearance > rooms[place] - radius - _MIN_ROOM:
        raise InputError(
            f"clearance: {place} leaves the drone less than {rooms[place] - radius:.3g} m, "
            f"so no line has {clearance:g} m"
        )


def _sampled(grid: Grid, nodes: Array, clearance: float, *, lower_bound: bool) -> BestLap:
    first, last = grid.gate_nodes[0], grid.gate_nodes[-1]
    if grid.closed:
        first, last, nodes = len(nodes), 2 * len(nodes), np.tile(nodes, (3, 1))
    clock = np.cumsum(nodes[:, TIME_STEP]) - nodes[:, TIME_STEP]
    clock -= clock[first]
    # Half a period's offset keeps a sample from lying exactly in the plane of gate 1.
    samples = np.arange(-_SAMPLES_BEYOND_LAP, clock[last] / CONTROL_PERIOD + _SAMPLES_BEYOND_LAP)
    times = (samples + 0.5) * CONTROL_PERIOD
    positions, _ = trajectory(clock, nodes[:, POSITION], nodes[:, VELOCITY], times)
    speed = float(norm(nodes[first : last + 1, VELOCITY]).max())
    return BestLap(float(clock[last]), speed, clearance, lower_bound, times, positions)

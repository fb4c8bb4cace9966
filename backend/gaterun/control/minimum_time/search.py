"""Solves a minimum-time problem clear of every solid, by constraint generation.

The first solve has separating planes only for the parts near the initial guess. If its solution
touches another, the legs around that place get more planes and are solved again, from the last
clear path on the way to that solution. So the work grows in proportion to the track's length.
"""

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.control.minimum_time.grid import TIME_STEP, Grid
from gaterun.control.minimum_time.problem import MinimumTimeProblem
from gaterun.control.minimum_time.separation import KeepOuts, Pairs
from gaterun.control.nlp import NoSolutionError
from gaterun.track.collision.collider import Indices
from gaterun.vehicle.state import POSITION

_MAX_ROUNDS = 10
# A pair gets a plane if its gap is less than this many gate sizes. A path moves least in a gate.
_BAR_REACH, _OTHER_REACH = 0.5, 1.5
_WINDOW_SECONDS = 1.0
"""Every leg that comes this close in time to a collision is solved again."""


def solve_without_solids(problem: MinimumTimeProblem, keep_outs: KeepOuts) -> Array:
    """Solves the relaxation in which a frame counts only in its own plane, and no obstacle does."""
    every_interval, none = np.arange(len(problem.grid.successors)), np.zeros(0, np.intp)
    return problem.solve(problem.grid.guess, every_interval, keep_outs, Pairs(none, none))


def solve_clear_of_solids(problem: MinimumTimeProblem, keep_outs: KeepOuts) -> Array:
    """Returns the nodes of a local optimum that keeps its distances, or raises NoSolutionError."""
    grid = problem.grid
    guess, intervals = grid.guess, np.arange(len(grid.successors))
    reach = problem.frames.typical_size * np.where(keep_outs.gates < 0, _OTHER_REACH, _BAR_REACH)
    pairs = keep_outs.near(grid.path(guess), reach)
    for _ in range(_MAX_ROUNDS):
        solution = problem.solve(guess, intervals, keep_outs, pairs)
        path = grid.path(solution)
        touching = keep_outs.touching(path).without(pairs)
        if not len(touching):
            return solution
        pairs |= touching | keep_outs.near(path, reach / 2)
        seconds = _seconds_from(grid, solution, touching.intervals)
        intervals = grid.whole_legs(np.flatnonzero(seconds < _WINDOW_SECONDS))
        way_back = np.clip(2 - 2 * seconds / _WINDOW_SECONDS, 0, 1)[:, None] * (guess - solution)
        guess = _last_clear(grid, solution, way_back, keep_outs, pairs.among(intervals))
    raise NoSolutionError("it kept running into something")


def _seconds_from(grid: Grid, nodes: Array, intervals: Indices) -> Array:
    """Returns the (K,) times from each node to the nearest of these intervals."""
    steps = nodes[:, TIME_STEP]
    clock = np.cumsum(steps) - steps
    apart = np.abs(clock[:, None] - clock[np.unique(intervals)])
    seconds: Array = (np.minimum(apart, steps.sum() - apart) if grid.closed else apart).min(axis=1)
    return seconds


def _last_clear(
    grid: Grid, solution: Array, way_back: Array, keep_outs: KeepOuts, pairs: Pairs
) -> Array:
    """Moves from `solution + way_back` towards `solution`, and stops short of crossing a part."""
    distances = keep_outs.distances[pairs.parts]
    steps = int(2 * norm(way_back[:, POSITION]).max() / distances.min()) + 1
    reached = solution + way_back
    for share in np.linspace(1, 0, steps + 1)[1:]:
        nodes = solution + share * way_back
        if (keep_outs.gaps(grid.path(nodes), pairs) < -distances / 2).any():
            break
        reached = nodes
    return reached

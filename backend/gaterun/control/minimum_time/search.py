"""Solves a minimum-time problem clear of every solid, by constraint generation.

The first solve has separating planes only for the parts near the initial guess. If its solution
touches another, the problem gets more planes, and is solved again from the last clear path on the
way to that solution.
"""

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.control.minimum_time.grid import Grid
from gaterun.control.minimum_time.problem import MinimumTimeProblem
from gaterun.control.minimum_time.separation import Pairs, PartsToAvoid
from gaterun.control.nlp import NoSolutionError
from gaterun.track.collision.collider import Indices
from gaterun.vehicle.state import POSITION

_MAX_ROUNDS = 8
# A pair gets a plane if its gap is less than this many gate sizes. A path moves least in a gate.
_BAR_REACH, _OTHER_REACH = 0.5, 1.5


def solve_clear_of_solids(problem: MinimumTimeProblem, avoided: PartsToAvoid) -> Array:
    """Returns the nodes of a local optimum that keeps its distances, or raises NoSolutionError."""
    nodes = problem.grid.guess
    for window in problem.grid.windows():
        nodes = _solve_window(problem, avoided, nodes, window)
    return nodes


def solve_without_solids(problem: MinimumTimeProblem, avoided: PartsToAvoid) -> Array:
    """Solves the relaxation in which a frame counts only in its own plane, and no obstacle does."""
    nodes, none = problem.grid.guess, np.zeros(0, np.intp)
    for window in problem.grid.windows():
        nodes = problem.solve(nodes, window, avoided, Pairs(none, none))
    return nodes


def _solve_window(
    problem: MinimumTimeProblem, avoided: PartsToAvoid, guess: Array, window: Indices
) -> Array:
    grid = problem.grid
    reach = problem.frames.typical_size * np.where(avoided.gates < 0, _OTHER_REACH, _BAR_REACH)
    pairs = avoided.near(grid.path(guess), window, reach)
    for _ in range(_MAX_ROUNDS):
        solution = problem.solve(guess, window, avoided, pairs)
        path = grid.path(solution)
        if len(needed := pairs | avoided.touching(path, window)) == len(pairs):
            return solution
        pairs = needed | avoided.near(path, window, reach / 2)
        guess = _last_clear(grid, guess, solution, avoided, pairs)
    raise NoSolutionError("it kept running into something")


def _last_clear(
    grid: Grid, clear: Array, target: Array, avoided: PartsToAvoid, pairs: Pairs
) -> Array:
    """Moves from `clear` straight towards `target`, and stops short of crossing a part."""
    distances = avoided.distances[pairs.parts]
    steps = int(2 * norm((target - clear)[:, POSITION]).max() / distances.min()) + 1
    reached = clear
    for share in np.linspace(0, 1, steps + 1)[1:]:
        nodes = clear + share * (target - clear)
        if (avoided.gaps(grid.path(nodes), pairs) < -distances / 2).any():
            break
        reached = nodes
    return reached

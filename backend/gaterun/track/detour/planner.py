"""Replaces each leg that comes too close to an obstacle with a detour.

A search chooses the way round, and `smoothing` turns that into a curve. The search on the `lattice`
is quick, but stays near the leg. A leg that is then too close to something or too tightly curved
gets a finer lattice and other end tangents. The slow search on the `roadmap` is the last resort.
"""

from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array, interpolate_rows, norm, unit
from gaterun.track import hermite
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.detour.clearance import ClearanceField
from gaterun.track.detour.lattice import lattice_paths
from gaterun.track.detour.roadmap import RoadmapPlanner
from gaterun.track.detour.smoothing import smooth_paths
from gaterun.track.waypoint import Waypoint

# Lengths are in drone radii.
_MAX_SPACING = 2.0
_UNDISTURBED_DISTANCE = 3.0
"""A leg that keeps this far from every obstacle is left as it is."""
_MIN_DISTANCE = 1.6
_MIN_TURN_RADIUS = 2.6
_MIN_REFINED_TURN_RADIUS = 2.0
"""An obstacle just beside a gate forces a turn about this tight on the roadmap's path too."""
_BENDING_LENGTH = 11.0
_TRUST_RADIUS = 1.5

_LATTICE_ROUNDS, _REFINING_ROUNDS, _ROADMAP_ROUNDS = 3, 4, 16
_END_SPEED_FACTORS = (0.4, 0.8, 1.4, 2.2)
_CHECKS_PER_PIECE = 6


class Connection(NamedTuple):
    start: Waypoint
    end: Waypoint
    spline: Array
    """The best spline in a world without obstacles."""


class _Candidate(NamedTuple):
    spline: Array
    distance: float
    """The least distance to anything, in drone radii."""
    turn_radius: float
    """The least, in drone radii."""
    cost: float


class DetourPlanner:
    def __init__(self, world: CollisionWorld, radius: float) -> None:
        self._world, self._radius = world, radius
        self._field = ClearanceField(world, radius)
        self._roadmap = RoadmapPlanner(self._field)

    def plan(self, connections: list[Connection]) -> list[Array]:
        """Returns a spline for each connection. One that has no way round keeps its own."""
        splines = [connection.spline for connection in connections]
        references = [self._sample(spline) for spline in splines]
        disturbed = self._disturbed(references)
        if not disturbed:
            return splines
        references = [references[index] for index in disturbed]
        guesses = lattice_paths(self._field, references)
        at_rest = [connections[index].start.is_at_rest for index in disturbed]
        paths = smooth_paths(self._field, references, guesses, at_rest, _LATTICE_ROUNDS)
        detours = [
            _spline_through(path, *connections[index][:2])
            for index, path in zip(disturbed, paths, strict=True)
        ]
        for index, candidate in zip(disturbed, self._assess(detours), strict=True):
            if not _is_good(candidate):
                candidate = self._improve(connections[index], candidate)
            splines[index] = candidate.spline
        return splines

    def is_clear(self, spline: Array) -> bool:
        """Returns whether the spline keeps a safe distance from everything."""
        return self._assess_long_pieces(spline).distance > _MIN_DISTANCE

    def _improve(self, connection: Connection, quick: _Candidate) -> _Candidate:
        """Returns the best clear one of the direct spline, the lattice's and the roadmap's."""
        start, end, spline = connection
        ends = np.array([start.position, end.position])
        if self._field.neighbours(ends, self._radius).distances.min(initial=np.inf) < self._radius:
            return self._assess_long_pieces(spline)
        found = [quick, *self._refine(connection, quick)]
        if (best := _best_clear(found)) and _is_good(best, _MIN_REFINED_TURN_RADIUS):
            return best
        if (path := self._roadmap.find_path(start, end, self._sample(spline))) is not None:
            found += self._smooth(start, end, path, _ROADMAP_ROUNDS)
        direct = self._assess_long_pieces(spline)
        return _best_clear([direct, *found]) or direct

    def _refine(self, connection: Connection, quick: _Candidate) -> list[_Candidate]:
        start, end, spline = connection
        if self._field.work_left <= 0:
            return []
        if quick.distance > 1:
            path = hermite.polyline(quick.spline, 2)
        else:
            # A thin wall can stand between two stations, so these are twice as close.
            [path] = lattice_paths(self._field, [self._sample(spline, density=2)])
        return self._smooth(start, end, path, _REFINING_ROUNDS)

    def _smooth(self, start: Waypoint, end: Waypoint, path: Array, rounds: int) -> list[_Candidate]:
        """Tries several lengths of the end tangents, which the smoothing cannot change."""
        arc = np.append(0.0, np.cumsum(norm(np.diff(path, axis=0))))
        steps = self._step_count(2 * arc[-1])
        guess = interpolate_rows(np.linspace(0, arc[-1], steps + 1), arc, path)
        queries = len(_END_SPEED_FACTORS) * (_CHECKS_PER_PIECE // 2 + _LATTICE_ROUNDS)
        if queries * self._field.estimate_work(guess) > self._field.work_left:
            return []
        speeds = arc[-1] * np.array(_END_SPEED_FACTORS)[:, None]
        direction = unit(guess[4] - guess[0]) if start.is_at_rest else start.direction
        cubics = hermite.piece(
            start.position, speeds * direction, end.position, speeds * end.direction
        )
        references, paths = list(hermite.polyline(cubics, steps)), [guess] * len(cubics)
        at_rest, trust_radius = [start.is_at_rest] * len(cubics), _TRUST_RADIUS * self._radius
        for _ in range(rounds):
            if self._field.work_left > 0:
                paths = smooth_paths(self._field, references, paths, at_rest, 1, trust_radius)
        return self._assess([_spline_through(each, start, end) for each in paths])

    def _sample(self, spline: Array, density: int = 1) -> Array:
        """Returns an odd number of points, evenly spaced in the spline's parameter."""
        coarse = hermite.polyline(spline, 8)
        max_speed = 8 * float(norm(coarse[1:] - coarse[:-1]).max())
        return hermite.polyline(spline, self._step_count(density * max_speed))

    def _step_count(self, length: float) -> int:
        return 2 * max(int(np.ceil(length / (2 * _MAX_SPACING * self._radius))), 3)

    def _disturbed(self, paths: list[Array]) -> list[int]:
        """Returns the indices of the paths that come close to an obstacle."""
        owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        points, within = np.vstack(paths), _UNDISTURBED_DISTANCE * self._radius
        found = [kind.close_pairs(points, within) for kind in self._world.obstacles]
        close = np.concatenate([pairs.closer_than(within).points for pairs in found])
        return sorted(set(owners[close].tolist()))

    def _assess_long_pieces(self, spline: Array) -> _Candidate:
        return self._assess([spline], 3 * len(self._sample(spline)) // len(spline))[0]

    def _assess(self, splines: list[Array], steps: int = _CHECKS_PER_PIECE) -> list[_Candidate]:
        """The cost is ∫ 1 + (11 r)² (κ² + penalty) ds, for the curvature κ and drone radius r."""
        pieces, radius = np.vstack(splines), self._radius
        firsts = (steps + 1) * np.cumsum([0, *map(len, splines[:-1])])
        points = hermite.polyline(pieces[:, None], steps).reshape(-1, 3)
        speeds, curvatures = (
            each.ravel() for each in hermite.speeds_and_curvatures(pieces, steps + 1)
        )
        neighbours = self._field.neighbours(points, self._field.desired_clearance)
        distances = np.full(len(points), np.inf)
        np.minimum.at(distances, neighbours.points, neighbours.distances)
        # The distance may dip between two points, most of all beside a thin pole.
        distances = np.sqrt(
            np.maximum(np.maximum(distances, 0) ** 2 - (speeds / steps / 2) ** 2, 0)
        )
        bending = curvatures**2 + self._field.penalties(neighbours, len(points))
        costs = speeds / (steps + 1) * (1 + (_BENDING_LENGTH * radius) ** 2 * bending)
        figures = (
            np.minimum.reduceat(distances, firsts) / radius,
            1 / np.maximum(np.maximum.reduceat(curvatures, firsts) * radius, 1e-9),
            np.add.reduceat(costs, firsts),
        )
        return list(map(_Candidate, splines, *(each.tolist() for each in figures)))


def _is_good(candidate: _Candidate, min_turn_radius: float = _MIN_TURN_RADIUS) -> bool:
    return candidate.distance > _MIN_DISTANCE and candidate.turn_radius > min_turn_radius


def _best_clear(candidates: list[_Candidate]) -> _Candidate | None:
    clear = [candidate for candidate in candidates if candidate.distance > 1]
    return min(clear, key=lambda each: (not _is_good(each), each.cost), default=None)


def _spline_through(path: Array, start: Waypoint, end: Waypoint) -> Array:
    """Returns a Hermite spline through the path's even points, with central differences."""
    knots = np.empty((len(path) // 2 + 1, 2, 3))
    knots[:, 0], knots[1:-1, 1] = path[::2], path[3::2] - path[1:-2:2]
    first_step = path[1] - path[0]
    direction = unit(first_step) if start.is_at_rest else start.direction
    knots[0] = start.position, 2 * norm(first_step) * direction
    knots[-1] = end.position, 2 * norm(path[-1] - path[-2]) * end.direction
    return np.concatenate([knots[:-1], knots[1:]], axis=1)

"""The router, which chooses each leg's spline: short, gently curved and clear of collisions.

With L the track's gate size, s the arc length and κ the curvature, it minimises

    J = ∫ 1 + (1.5 L κ)² ds  +  Σ 0.1 L (1.5 L κ)² over the pieces' ends  +  ∫ Σ penalty(d) ds,

where d is the distance to the floor, the arena and each frame. The first term is length plus
bending energy, and `Router._proximity_penalty` gives the last.

A leg is one cubic Hermite piece, whose two tangent lengths come from a coarse-to-fine grid search.
If that piece comes too close to something or turns too tightly, an evolution strategy searches for
two pieces that meet at a free via point, and the cheaper spline is used. The `detour` package then
bends that spline around any obstacles.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np

from gaterun.arrays import Array, cross, dot, norm, unit
from gaterun.track import hermite
from gaterun.track.collision.collider import Solids
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.detour.planner import Connection, DetourPlanner
from gaterun.track.gates import Frames
from gaterun.track.waypoint import Waypoint as Waypoint

# Lengths are in gate sizes, so that a track for a small drone is a scaled copy of a large one.
_BENDING_LENGTH = 1.5
_END_CURVATURE_LENGTH = 0.1
_MIN_TURN_RADIUS = 0.5
_RUN_OUT_LENGTH = 5.0
_SHORTER_RUN_OUT_LENGTHS = (3.5, 2.0, 1.0)
_MAX_ACCEPTABLE_COLLISION_COST = 0.1

_DESIRED_CLEARANCE_FRACTION = 0.9
_CONTACT_DISTANCE_IN_RADII = 1.5
_CLEARANCE_WEIGHT = 300.0
_CONTACT_WEIGHT = 30_000.0

_PARENTS = 4
_OFFSPRING_PER_PARENT = 16
_MUTATION_STEP_SIZES = np.geomspace(0.5, 0.02, 16)

_QUADRATURE_POINTS = 21
_UP = np.array([0.0, 0.0, 1.0])
_UNIT_GRID = np.array(list(product(np.linspace(-1, 1, 9), repeat=2)))
# These are the 26 directions from a cube's centre to its faces, edges and corners.
_DIRECTIONS = unit(np.array([step for step in product((0, 1, -1), repeat=3) if any(step)], float))

SplineBuilder = Callable[[Array], Array]
"""Maps (B, D) search parameters to B splines."""


def gate_size(frames: Frames, radius: float) -> float:
    """Returns the length scale L of a track."""
    return max(frames.typical_size, 2 * radius)


def waypoints_through(start: Waypoint, points: Array, end: Waypoint) -> list[Waypoint]:
    """Gives each of the (P, 3) shaping points between `start` and `end` a direction."""
    if not len(points):
        return [start, end]
    chords = unit(np.diff(np.vstack([start.position, points, end.position]), axis=0))
    # The bisector vanishes where the path doubles back, so a small term turns it sideways.
    bisectors = chords[:-1] + chords[1:] + 1e-6 * (cross(_UP, chords[:-1]) + 1e-3)
    return [start, *map(Waypoint, points, unit(bisectors)), end]


class Router:
    """Finds splines through one collision world for a drone of one radius."""

    def __init__(self, world: CollisionWorld, radius: float) -> None:
        self._world = replace(world, obstacles=())
        self._obstacles = world.obstacles
        self._detours = DetourPlanner(world, radius) if world.obstacles else None
        self._radius = radius
        self.gate_size = gate_size(world.frames, radius)
        self._splines: dict[tuple[Waypoint, Waypoint], Array] = {}
        """The splines that ignore obstacles."""
        self._routes: dict[tuple[Waypoint, Waypoint], Array] = {}

    def through(self, waypoints: list[Waypoint]) -> Array:
        return np.concatenate([self.connect(*pair) for pair in pairwise(waypoints)])

    def connect(self, start: Waypoint, end: Waypoint) -> Array:
        """Returns the spline from `start` to `end` that is tangent to both directions."""
        self.connect_all([(start, end)])
        return self._routes[start, end]

    def connect_all(self, pairs: Iterable[tuple[Waypoint, Waypoint]]) -> None:
        """Prepares `connect` for these pairs. Detours are quicker to find together."""
        new = [pair for pair in dict.fromkeys(pairs) if pair not in self._routes]
        for pair in new:
            if not self._connects_directly(*pair):
                self._splines[pair] = self._search(*pair)
        splines = [self._splines[pair] for pair in new]
        if self._detours and new:
            splines = self._detours.plan([Connection(*pair, self._splines[pair]) for pair in new])
        self._routes.update(zip(new, splines, strict=True))

    def search_effort(self, start: Waypoint, end: Waypoint) -> float:
        """Predicts the work that `connect` has left to do, in arbitrary units.

        The search measures points along each candidate against the n solids nearby, and closely
        against the p of those that an average point is next to. For a distance d, the effort is
        max(d / L, 12) (1 + n / 8 + 3 max(p - 2, 0)). It is zero if no search is needed.
        """
        if self._connects_directly(start, end):
            return 0.0
        span, chord = self._span(start, end), np.linspace(start.position, end.position, 9)
        reach, solids = max(span, 2 * self.gate_size), self._world.solids
        nearby = sum(len(kind.near(chord[4:5], reach)) for kind in solids)
        pairs = sum(len(kind.close_pairs(chord, self.gate_size / 2).points) for kind in solids)
        crowding = max(pairs / len(chord) - 2, 0)
        return max(span / self.gate_size, 12) * (1 + nearby / 8 + 3 * crowding)

    def _connects_directly(self, start: Waypoint, end: Waypoint) -> bool:
        """Keeps the smoothest single piece if it is acceptable, and says whether one is kept."""
        if (start, end) not in self._splines:
            spline = _grid_search(self._single_piece(start, end), self._quadrature_shape_cost)
            if self._is_acceptable(spline):
                self._splines[start, end] = spline
        return (start, end) in self._splines

    def _search(self, start: Waypoint, end: Waypoint) -> Array:
        spline = _grid_search(self._single_piece(start, end), self._cost)
        if self._is_acceptable(spline):
            return spline
        detour = self._via_point_search(start, end, self._span(start, end))
        return min(spline, detour, key=lambda candidate: self._cost(candidate[None])[0])

    def _span(self, start: Waypoint, end: Waypoint) -> float:
        return max(float(norm(end.position - start.position)), self.gate_size)

    def _single_piece(self, start: Waypoint, end: Waypoint) -> SplineBuilder:
        span = self._span(start, end)

        def build(log_lengths: Array) -> Array:
            first, last = span * np.exp(log_lengths.T[..., None])
            return hermite.piece(
                start.position, first * start.direction, end.position, last * end.direction
            )

        return build

    def run_out(self, last_gate: Waypoint) -> Array:
        """Returns a spline to brake along after the last gate. It ends level.

        Where obstacles leave no room for its full length, it is shorter.
        """
        splines = []
        for length in (_RUN_OUT_LENGTH, *_SHORTER_RUN_OUT_LENGTHS):
            spline = self._run_out_piece(last_gate, length * self.gate_size)
            if not self._detours:
                return spline
            stop = Waypoint(spline[0, 2], unit(spline[0, 3]))
            splines += self._detours.plan([Connection(last_gate, stop, spline)])
            if self._detours.is_clear(splines[-1]):
                return splines[-1]
        return splines[0]

    def _run_out_piece(self, last_gate: Waypoint, length: float) -> Array:
        """The end is free, so the search itself keeps away from obstacles."""
        arena, obstacles = self._world.arena, self._obstacles

        def build(parameters: Array) -> Array:
            """Takes the direction to the end (3), its heading (2) and a log tangent length (1)."""
            end = last_gate.position + length * unit(parameters[:, :3])
            end[:, 2] = np.maximum(end[:, 2], min(last_gate.position[2], self.gate_size))
            for normal, offset in zip(arena.normals, arena.offsets, strict=True):
                end -= np.maximum(end @ normal - offset + self.gate_size / 2, 0)[:, None] * normal
            start_tangent = length * np.exp(parameters[:, 5:]) * last_gate.direction
            span = norm(end - last_gate.position)[:, None]
            heading = unit(np.column_stack([parameters[:, 3:5], np.zeros(len(parameters))]))
            return hermite.piece(last_gate.position, start_tangent, end, span * heading)

        straight = np.array([[*last_gate.direction, *last_gate.direction[:2], 0.0]])
        if abs(last_gate.direction[2]) < 0.1 and self._is_acceptable(build(straight)[0], obstacles):
            spline: Array = build(straight)[0]
            return spline
        population = [
            [*direction, *direction[:2], log_length]
            for direction in _DIRECTIONS
            if direction[:2].any()
            for log_length in (0, -1, -2)
        ]
        cost = partial(self._cost, obstacles=obstacles)
        return _evolution_strategy(build, cost, np.array(population))

    def _via_point_search(self, start: Waypoint, end: Waypoint, span: float) -> Array:
        """Returns the best spline of two pieces that meet at a free via point."""
        middle = (start.position + end.position) / 2

        def build(parameters: Array) -> Array:
            """Takes the via point (3), its tangent (3) and the ends' log tangent lengths (2)."""
            via, tangent = middle + span * parameters[:, :3], span * parameters[:, 3:6]
            first, last = span * np.exp(parameters.T[6:, :, None])
            pieces = (
                hermite.piece(start.position, first * start.direction, via, tangent),
                hermite.piece(via, tangent, end.position, last * end.direction),
            )
            return np.concatenate(pieces, axis=1)

        sideways = unit(cross(_UP, start.direction))
        headings = [unit(end.position - start.position), -start.direction, sideways, -sideways, _UP]
        population = np.array(
            [
                [*(offset * direction), *(length * heading), np.log(length), np.log(length)]
                for offset in np.array([1.0, 2.5]) * self.gate_size / span
                for length in [max(1.5 * offset, 0.6)]
                for direction, heading in product(_DIRECTIONS, headings)
            ]
        )
        return _evolution_strategy(build, self._cost, population)

    def _is_acceptable(self, spline: Array, obstacles: tuple[Solids, ...] = ()) -> bool:
        """Returns whether the spline turns gently and has almost no collision cost."""
        points = self._polylines(spline[None])
        angles, lengths = _turning_angles(points)
        is_gentle = (angles / lengths).max() * _MIN_TURN_RADIUS * self.gate_size < 1
        max_cost = _MAX_ACCEPTABLE_COLLISION_COST * self.gate_size
        return bool(is_gentle and self._collision_cost(points, obstacles)[0] < max_cost)

    def _polylines(self, splines: Array) -> Array:
        """Samples the splines so finely that no solid fits between two points unnoticed."""
        chord = norm(splines[..., 2, :] - splines[..., 0, :]).max()
        max_speed = max(1.5 * chord, norm(splines[..., 1::2, :]).max())
        return hermite.polyline(splines, min(max(int(4 * max_speed / self.gate_size), 24), 2000))

    def _cost(self, splines: Array, obstacles: tuple[Solids, ...] = ()) -> Array:
        points = self._polylines(splines)
        return self._shape_cost(splines, points) + self._collision_cost(points, obstacles)

    def _quadrature_shape_cost(self, splines: Array) -> Array:
        """Returns `_shape_cost` for single pieces, by the trapezoidal rule on their derivatives.

        This is several times quicker, but it misses a cusp on a straight line.
        """
        speeds, curvatures = hermite.speeds_and_curvatures(splines[:, 0], _QUADRATURE_POINTS)
        bending = (_BENDING_LENGTH * self.gate_size * curvatures) ** 2
        at_ends = _END_CURVATURE_LENGTH * self.gate_size * (bending[:, 0] + bending[:, -1])
        step = 1 / (_QUADRATURE_POINTS - 1)
        cost: Array = np.trapezoid(speeds * (1 + bending), dx=step) + at_ends
        return cost

    def _shape_cost(self, splines: Array, points: Array) -> Array:
        """Returns the first two terms of J for B splines and their (B, P, 3) polylines."""
        angles, lengths = _turning_angles(points)
        # A short tangent makes a sharp bend at its knot that is too small for a polyline to show.
        end_curvatures = hermite.speeds_and_curvatures(splines, 2)[1]
        at_ends = _END_CURVATURE_LENGTH * self.gate_size * end_curvatures**2
        bending = (angles**2 / lengths).sum(axis=1) + at_ends.sum(axis=(1, 2))
        length = norm(np.diff(points, axis=1)).sum(axis=1)
        cost: Array = length + (_BENDING_LENGTH * self.gate_size) ** 2 * bending
        return cost

    def _collision_cost(self, points: Array, obstacles: tuple[Solids, ...]) -> Array:
        """Returns the last term of J for (B, P, 3) polylines."""
        world, flat = self._world, points.reshape(-1, 3)
        # A leg cannot be further from the floor than its own ends are.
        end_height = np.maximum(world.floor.heights(points[:, [0, -1]]).min(), self._radius)
        penalty = self._proximity_penalty(world.floor.heights(flat), end_height)
        if len(world.arena):
            penalty += self._proximity_penalty(world.arena.min_distances(flat), np.array(np.inf))
        for solids in (world.frames, *obstacles):
            index, point, distances = solids.close_pairs(flat, self.gate_size / 2)
            by_pair = self._proximity_penalty(distances, solids.opening_radii[index])
            penalty += np.bincount(point, by_pair, len(flat))
        steps = norm(np.diff(points, axis=1))
        cost: Array = (penalty.reshape(len(points), -1)[:, 1:] * steps).sum(axis=1)
        return cost

    def _proximity_penalty(self, distances: Array, attainable: Array) -> Array:
        """Returns (300 max(c - d, 0)² + 30000 max(min(c, 1.5 r) - d, 0)²) / L² at distances d.

        The desired clearance is c = 0.9 min(attainable, L / 2), and r is the drone's radius.
        """
        desired = _DESIRED_CLEARANCE_FRACTION * np.minimum(attainable, self.gate_size / 2)
        shortfall = np.maximum(desired - distances, 0)
        contact_distance = np.minimum(desired, _CONTACT_DISTANCE_IN_RADII * self._radius)
        contact = np.maximum(contact_distance - distances, 0)
        penalty: Array = _CLEARANCE_WEIGHT * shortfall**2 + _CONTACT_WEIGHT * contact**2
        return penalty / self.gate_size**2


def _turning_angles(points: Array) -> tuple[Array, Array]:
    """Returns the angle at each inner point of (B, P, 3) polylines, and the mean chord there.

    Their ratio is the discrete curvature.
    """
    chords = np.diff(points, axis=1)
    lengths = np.maximum(norm(chords), 1e-9)
    cosines = dot(chords[:, :-1], chords[:, 1:]) / (lengths[:, :-1] * lengths[:, 1:])
    return np.arccos(np.clip(cosines, -1, 1)), (lengths[:, :-1] + lengths[:, 1:]) / 2


def _grid_search(build: SplineBuilder, cost: Callable[[Array], Array]) -> Array:
    """Returns the cheapest spline over two log tangent lengths, on a coarse and a fine grid."""
    best = np.array([0.2, 0.2])
    for half_range in (1.2, 0.2):
        candidates = best + half_range * _UNIT_GRID
        best = candidates[np.argmin(cost(build(candidates)))]
    spline: Array = build(best[None])[0]
    return spline


def _evolution_strategy(
    build: SplineBuilder, cost: Callable[[Array], Array], population: Array
) -> Array:
    """Returns the cheapest spline that a (4 + 64) evolution strategy finds from `population`.

    Each generation keeps the best rows as parents, and adds offspring x + σ N(0, I). The step size
    σ shrinks geometrically.
    """
    costs = cost(build(population))
    random = np.random.default_rng(0)  # With a fixed seed, one track always has one centerline.
    for step_size in _MUTATION_STEP_SIZES:
        parents = np.argsort(costs)[:_PARENTS]
        means = np.repeat(population[parents], _OFFSPRING_PER_PARENT, axis=0)
        offspring = random.normal(means, step_size)
        population = np.vstack([population[parents], offspring])
        costs = np.concatenate([costs[parents], cost(build(offspring))])
    best: Array = build(population)[np.argmin(costs)]
    return best

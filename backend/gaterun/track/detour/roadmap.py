"""Finds a way between two points anywhere in the free space, by Dijkstra's algorithm on an octree.

This is approximate cell decomposition. Cells are split near surfaces, and split further between
two objects, since only there can a passage be narrow. Each free cell's centre is joined to its
nearest neighbours. The distances at an edge's ends prove it free, so edges need no query.
"""

from itertools import product

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from gaterun.arrays import Array, dot, norm
from gaterun.track.detour.clearance import ClearanceField
from gaterun.track.waypoint import Waypoint

# Lengths are in drone radii.
_MARGINS = (15.0, 60.0, np.inf)
"""The search box reaches this far beyond the direct route. It grows until a way is found."""
_CELL_AT_SURFACE, _CELL_IN_PASSAGE = 4.0, 1.0
_MIN_DISTANCE = 1.1
_LEAD_LENGTH = 1.5
_DETOUR_PER_SHORTFALL = 1.5

_ROOT_CELLS_PER_SIDE = 8
_NEIGHBOURS = 16
_MAX_WORK_PER_SEARCH = 5_000_000
_OCTANTS = np.array(list(product((-0.25, 0.25), repeat=3)))


class RoadmapPlanner:
    def __init__(self, field: ClearanceField) -> None:
        self._field, self._radius = field, field.radius

    def find_path(self, start: Waypoint, end: Waypoint, direct: Array) -> Array | None:
        """Returns a polyline that leaves `start` and reaches `end` along their directions.

        `direct` is a (P, 3) path that ignores obstacles, around which the search begins.
        """
        lead = _LEAD_LENGTH * self._radius
        ends = np.array(
            [start.position + lead * start.direction, end.position - lead * end.direction]
        )
        if start.is_at_rest:
            ends[0] = start.position
        searched = np.zeros((2, 3))
        for margin in _MARGINS:
            box = self._search_box(direct, margin * self._radius)
            if self._field.work_left <= 0 or np.array_equal(box, searched):
                break
            searched = box
            centers, distances = self._free_cells(box, ends)
            nodes = np.vstack([ends, centers])
            distances = np.append(self._two_nearest(ends, 4 * lead)[0], distances)
            for waypoint in [end] if start.is_at_rest else [start, end]:
                distances = np.minimum(distances, self._distances_to_opening(waypoint, nodes))
            if (path := self._shortest_path(nodes, distances)) is not None:
                return np.vstack([start.position, path, end.position])
        return None

    def _search_box(self, direct: Array, margin: float) -> Array:
        """Returns the (2, 3) corners. They are never far beyond the outermost obstacles."""
        world, least = self._field.world, _MARGINS[0] * self._radius
        spheres = [(kind.centers, kind.bounding_radii[:, None]) for kind in world.obstacles]
        extremes = [center + side * radii for center, radii in spheres for side in (1, -1)]
        everything = np.vstack([direct, *extremes])
        lower = np.maximum(direct.min(axis=0) - margin, everything.min(axis=0) - least)
        upper = np.minimum(direct.max(axis=0) + margin, everything.max(axis=0) + least)
        box: Array = np.clip([lower, upper], *world.bounds(self._radius))
        return box

    def _free_cells(self, box: Array, ends: Array) -> tuple[Array, Array]:
        """Returns the centres of the octree's free leaves, and lower bounds on their distances."""
        field, radius = self._field, self._radius
        extent = np.maximum(box[1] - box[0], self._radius)
        level = max(int(np.ceil(np.log2(extent.max() / _ROOT_CELLS_PER_SIDE / radius))), 0)
        size = radius * 2.0**level
        ticks = [np.arange(0, length, size) + size / 2 for length in extent]
        centers = box[0] + np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 3)
        leaves, work_limit = [], max(field.work_left - _MAX_WORK_PER_SEARCH, 0)
        while len(centers):
            work_before = field.work_left
            half_diagonal = np.sqrt(3) / 2 * size
            nearest, second = self._two_nearest(centers, size + field.desired_clearance)
            second = np.minimum(second, norm(centers[:, None] - ends).min(axis=1))
            at_surface = (nearest < size) & (size > _CELL_AT_SURFACE * radius)
            in_passage = (second < half_diagonal + 2 * radius) & (size > _CELL_IN_PASSAGE * radius)
            splits = (at_surface | in_passage) & (nearest + half_diagonal > radius)
            # If the budget runs short, half of the rest goes to the cells nearest the ends.
            work_per_split = len(_OCTANTS) * (work_before - field.work_left) / len(centers)
            affordable = max(int((field.work_left - work_limit) / work_per_split), 0)
            if splits.sum() > affordable:
                order = np.argsort(norm(centers[splits, None] - ends).sum(axis=1), kind="stable")
                splits[np.flatnonzero(splits)[order[affordable // 2 :]]] = False
            is_leaf = ~splits & (nearest > _MIN_DISTANCE * radius)
            leaves.append(np.column_stack([centers[is_leaf], nearest[is_leaf]]))
            centers, size = (centers[splits, None] + size * _OCTANTS).reshape(-1, 3), size / 2
            centers = centers[(centers - size / 2 < box[1]).all(axis=1)]
        table = np.vstack(leaves)
        return table[:, :3], table[:, 3]

    def _two_nearest(self, points: Array, within: float) -> Array:
        """Returns the (2, P) distances to the nearest two objects, capped at `within`."""
        point, distances, _ = self._field.neighbours(points, within)
        nearest = np.full((2, len(points)), within)
        np.minimum.at(nearest[0], point, distances)
        is_nearest = distances == nearest[0, point]
        np.minimum.at(nearest[1], point[~is_nearest], distances[~is_nearest])
        is_tied = np.bincount(point[is_nearest], minlength=len(points)) > 1
        nearest[1, is_tied] = nearest[0, is_tied]
        return nearest

    def _distances_to_opening(self, waypoint: Waypoint, points: Array) -> Array:
        """Treats a disc across the waypoint as solid, so that no path turns back through it."""
        offsets = points - waypoint.position
        ahead = offsets @ waypoint.direction
        radial = np.sqrt(np.maximum(dot(offsets, offsets) - ahead**2, 0))
        disc_radius = self._field.world.frames.typical_size / 2
        distances: Array = np.hypot(ahead, np.maximum(radial - disc_radius, 0))
        return distances

    def _shortest_path(self, nodes: Array, distances: Array) -> Array | None:
        """Returns the cheapest path from the first node to the second."""
        count = min(_NEIGHBOURS + 1, len(nodes))
        lengths, others = map(np.asarray, KDTree(nodes).query(nodes, range(2, count + 1)))
        lengths = np.maximum(lengths, 1e-9)
        # The free spheres around an edge's ends meet in a circle, whose radius the edge keeps.
        own, other = np.maximum(distances, 0)[:, None], np.maximum(distances, 0)[others]
        along = np.clip((own**2 - other**2 + lengths**2) / (2 * lengths), 0, lengths)
        kept = np.minimum(np.sqrt(np.maximum(own**2 - along**2, 0)), np.minimum(own, other))
        shortfalls = np.maximum(self._field.desired_clearance - kept, 0) / self._radius
        costs = lengths * (1 + _DETOUR_PER_SHORTFALL * shortfalls**2)
        is_free = kept > self._radius
        edges = np.nonzero(is_free)[0], others[is_free]
        graph = coo_array((costs[is_free], edges), shape=(len(nodes), len(nodes))).tocsr()
        totals, previous = dijkstra(graph, directed=False, indices=[1], return_predecessors=True)
        if np.isinf(totals[0, 0]):
            return None
        path = [0]
        while path[-1] != 1:
            path.append(int(previous[0, path[-1]]))
        return nodes[path]

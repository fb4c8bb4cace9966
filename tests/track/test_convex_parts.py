import numpy as np
import pytest

from gaterun.track import hermite
from gaterun.track.collision.world import CollisionWorld
from tests.support.tracks import random_circuit, random_jumble, random_obstacles


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_convex_part_is_as_far_as_the_solid(seed):
    layout = random_jumble(seed) if seed % 2 else random_obstacles(random_circuit(seed), seed)
    random = np.random.default_rng(seed)
    for solids in CollisionWorld.of(layout).solids:
        parts = solids.convex_parts()
        points = random.normal(solids.centers[:, None], 1.5, (len(solids), 50, 3))
        to_parts = np.linalg.norm(parts.offsets(points[parts.owners]), axis=2)
        for index, nearby in enumerate(points):
            expected = np.maximum(solids.distances(nearby)[index], 0)
            np.testing.assert_allclose(to_parts[parts.owners == index].min(0), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_knots_give_back_a_spline_whose_tangents_differ_in_length(seed):
    random = np.random.default_rng(seed)
    points, directions = random.normal(size=(2, 5, 3))
    first, last = random.uniform(0.3, 3, (2, 4, 1))
    spline = hermite.piece(points[:-1], first * directions[:-1], points[1:], last * directions[1:])
    knots = hermite.knots_of(spline[:, 0])
    again = hermite.through_knots(knots[:, 0], knots[:, 1:4], knots[:, 4:])
    np.testing.assert_allclose(again, spline[:, 0], atol=1e-9)

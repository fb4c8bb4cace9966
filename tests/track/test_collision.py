"""The collision world, and a new kind of obstacle that one file and one registration add to it."""

from itertools import product

import numpy as np
import pytest

from gaterun.flight.judge import Judge
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.checks import check_track, flyable_tunnel
from gaterun.track.collision.world import OBSTACLE_KINDS, CollisionWorld
from gaterun.track.model import Arena, Start
from tests.support.tracks import gate, random_jumble, track
from tests.track.spheres import Spheres

RADIUS = 0.2
ROW = track(gate(0, 0, 2, 0), gate(14, 0, 2, 0), closed=False)
FAR_AWAY = (50, 50, 2, 1)


@pytest.fixture
def add_spheres(monkeypatch):
    """Registers spheres, each given as x, y, z and radius, for every track."""
    monkeypatch.setattr(OBSTACLE_KINDS, "_entries", dict(OBSTACLE_KINDS))

    def register(*rows):
        table = np.array(rows, float).reshape(-1, 4)
        spheres = Spheres(table[:, :3], table[:, 3])
        OBSTACLE_KINDS.register("sphere", lambda track: spheres)
        return spheres

    return register


def tunnel_points(tunnel):
    """Returns a grid of points on every cross-section."""
    fractions = product(np.linspace(0, 1, 9), repeat=2)
    weights = np.array([[u * v, (1 - u) * v, (1 - u) * (1 - v), u * (1 - v)] for u, v in fractions])
    corners = np.vstack([tunnel.corners(leg) for leg in range(len(tunnel.walls))])
    return (weights @ corners).reshape(-1, 3)


def test_the_bounds_are_the_floor_and_the_arena_less_the_radius():
    in_hall = ROW.model_copy(update={"arena": Arena(x=(-5, 20), y=(1, 3), height=4)})
    np.testing.assert_array_equal(
        CollisionWorld.of(in_hall).bounds(0.5), [[-4.5, 1.5, 0.5], [19.5, 2.5, 3.5]]
    )
    np.testing.assert_array_equal(
        CollisionWorld.of(ROW).bounds(0.5), [[-np.inf, -np.inf, 0.5], [np.inf] * 3]
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_broad_phase_misses_nothing_among_500_obstacles(add_spheres, seed):
    random = np.random.default_rng(seed)
    spheres = add_spheres(*random.uniform([-20, -20, 0, 0.01], [20, 20, 6, 1], (500, 4)))
    world = CollisionWorld.of(random_jumble(seed))
    points = world.frames.centers[0] + random.normal(0, 2, (200, 3))
    exact = np.linalg.norm(points - spheres.centers[:, None], axis=2) - spheres.radii[:, None]

    pairs = spheres.close_pairs(points, 0.75)
    np.testing.assert_allclose(pairs.distances, exact[pairs.objects, pairs.points])
    assert (pairs.distances < 0.75).sum() == (exact < 0.75).sum() > 0
    nearest = np.vstack([exact, world.frames.distances(points)]).min(axis=0)
    np.testing.assert_allclose(world.solid_distances(points), nearest)
    np.testing.assert_allclose(world.solid_distances(points, 1).clip(max=1), nearest.clip(max=1))


@pytest.mark.parametrize("rows", [[], [FAR_AWAY]], ids=["none", "far away"])
def test_obstacles_that_are_not_near_change_nothing(add_spheres, rows):
    before = tunnel_points(flyable_tunnel(ROW, RADIUS))
    add_spheres(*rows)
    np.testing.assert_array_equal(tunnel_points(flyable_tunnel(ROW, RADIUS)), before)


@pytest.mark.parametrize("size", [0.02, 0.5, 1.5])
def test_the_centerline_goes_around_an_obstacle(add_spheres, size):
    straight = flyable_tunnel(ROW, RADIUS).centerline.samples()[1]
    spheres = add_spheres(FAR_AWAY, (7, 0, 2, size))
    assert spheres.distances(straight).min() < RADIUS
    tunnel, findings = check_track(ROW, RADIUS)
    assert findings == []
    assert spheres.distances(tunnel.centerline.samples()[1]).min() > 2 * RADIUS
    assert spheres.distances(tunnel_points(tunnel)).min() > RADIUS


def test_the_tunnel_narrows_beside_an_obstacle(add_spheres):
    wide = flyable_tunnel(ROW, RADIUS)
    spheres = add_spheres((7, 1.3, 2, 0.5))
    narrowed = flyable_tunnel(ROW, RADIUS)
    np.testing.assert_array_equal(narrowed.centerline.samples()[1], wide.centerline.samples()[1])
    assert spheres.distances(tunnel_points(wide)).min() < 0
    assert spheres.distances(tunnel_points(narrowed)).min() > RADIUS
    np.testing.assert_allclose(narrowed.walls[1][:, 1:], wide.walls[1][:, 1:])


def test_the_default_start_moves_away_from_an_obstacle(add_spheres):
    start = flyable_tunnel(ROW, RADIUS).centerline.start
    spheres = add_spheres((*start, 0.3))
    assert spheres.distances(flyable_tunnel(ROW, RADIUS).centerline.start[None]).min() > 0.7


def test_a_check_names_the_obstacle_that_blocks_the_route(add_spheres):
    add_spheres(FAR_AWAY, (14, 0, 2, 0.3))
    finding = check_track(ROW, RADIUS)[1][0]
    assert (finding.kind, finding.field, finding.blocks) == ("obstacle", "spheres[1]", True)
    assert finding.message.startswith("sphere 2 blocks the opening of gate 2; move")
    np.testing.assert_allclose(finding.position, (14, 0, 2), atol=0.2)


def test_a_check_names_the_obstacle_beside_the_start(add_spheres):
    add_spheres((-5, 0.8, 2, 0.5))
    layout = ROW.model_copy(update={"start": Start(position=(-5, 0, 2))})
    assert check_track(layout, RADIUS)[1][0].message.startswith(
        "the start is only 0.30 m from sphere 1"
    )


@pytest.mark.parametrize(("y", "touches"), [(0.71, False), (0.69, True)])
def test_the_judge_faults_on_an_obstacle_between_two_samples(add_spheres, y, touches):
    add_spheres(FAR_AWAY, (7, 0, 2, 0.5))
    judge = Judge(ROW, RADIUS, 1)
    for time, x in enumerate([3, 5, 9]):
        judge.observe(time, [x, y, 2])
    fault = judge.fault and (judge.fault.kind, judge.fault.message)
    assert fault == (("obstacle", "touched sphere 2 at 2.00 s") if touches else None)
    assert judge.clearances.min() > 2, "the clearances are those to the gates' frames"


def test_the_drone_flies_clean_around_an_obstacle(add_spheres):
    add_spheres((7, 0, 2, 0.5))
    result = simulated_flight(FlightSettings(track=ROW)).run()
    assert (result.success, result.fault) == (True, None)

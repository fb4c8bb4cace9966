"""The centerline, the tunnel and the checks among cylinders and boxes."""

import tracemalloc
from itertools import pairwise, product
from unittest import mock

import numpy as np
import pytest

from gaterun.arrays import norm
from gaterun.track import hermite
from gaterun.track.centerline import waypoints_of_legs
from gaterun.track.checks import check_track, flyable_tunnel
from gaterun.track.collision.obstacles import Obstacles
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.detour.roadmap import RoadmapPlanner
from gaterun.track.files import load_track
from gaterun.track.model import Arena, Start, Widths
from gaterun.track.routing import Router
from tests.support.tracks import (
    box,
    cylinder,
    gate,
    random_circuit,
    random_obstacles,
    track,
    with_forest,
)

RADIUS = 0.2
HALL = Arena(x=(-8, 30), y=(-10, 10), height=5)
SPLIT_S = load_track("split-s")


def row(*obstacles, size=1.5, **fields):
    gates = (gate(x, 0, size, 0, width=size, height=size) for x in (0, 20))
    return track(*gates, closed=False, obstacles=list(obstacles), **fields)


def wall(x, y_from, y_to):
    return box(x, (y_from + y_to) / 2, 2.5, (0.2, y_to - y_from, 5))


def wall_with_door(y, width):
    return row(wall(10, -10, y - width / 2), wall(10, y + width / 2, 10), arena=HALL)


ROUTABLE = {
    "a thin pole": row(cylinder(10, 0, 3, 0.015, 6)),
    "a thin pole between large gates": row(cylinder(10.3, 0, 9, 0.015, 18), size=8),
    "a wide wall": row(box(10, 0, 5, (0.2, 16, 10))),
    "a pillar in front of a gate": row(cylinder(18.4, 0, 4, 0.4, 8)),
    "a slalom": row(
        wall(4, -1, 10), wall(8, -10, 1), wall(12, -1, 10), wall(16, -10, 1), arena=HALL
    ),
    "over and under": row(box(6, 0, 1, (1, 20, 2)), box(14, 0, 3.1, (1, 20, 3.8)), arena=HALL),
    "a narrow gap": wall_with_door(1.3, 0.7),
    "a door far to the side": wall_with_door(7, 0.8),
    "a dead end": row(
        wall(12, -4, 4), box(9, 4, 2.5, (6, 0.2, 5)), box(9, -4, 2.5, (6, 0.2, 5)), arena=HALL
    ),
    "a wall behind the finish": row(wall(23, -10, 10), arena=HALL),
    "a huge box beside the route": row(box(10, 150.6, 100, (600, 300, 200))),
    "20 obstacles": random_obstacles(SPLIT_S, 0, count=20),
    "a forest": with_forest(SPLIT_S, 0),
}


def least_distance(layout, points):
    pairs = Obstacles.of(layout.obstacles).close_pairs(points, 1)
    return pairs.distances.min(initial=1)


def tunnel_points(tunnel):
    """Returns a grid of points on every cross-section, and halfway between each two."""
    fractions = product(np.linspace(0, 1, 13), repeat=2)
    weights = np.array([[u * v, (1 - u) * v, (1 - u) * (1 - v), u * (1 - v)] for u, v in fractions])
    corners = np.vstack([tunnel.corners(leg) for leg in range(len(tunnel.walls))])
    return (weights @ np.vstack([corners, (corners[1:] + corners[:-1]) / 2])).reshape(-1, 3)


@pytest.mark.parametrize("name", ROUTABLE)
def test_the_centerline_and_the_tunnel_keep_clear(name):
    layout = ROUTABLE[name]
    tunnel, findings = check_track(layout, RADIUS)
    assert findings == []
    gap = least_distance(layout, tunnel.centerline.samples()[1]) - RADIUS
    assert gap > 0.6 * RADIUS
    margin = least_distance(layout, tunnel_points(tunnel)) - RADIUS
    assert margin > 0.9 * min(0.75 * RADIUS, 2 / 3 * gap)


@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(3, 60))]
)
def test_a_detour_is_smooth_and_meets_each_gate_square_on(seed):
    layout = random_obstacles(random_circuit(seed), seed)
    world = CollisionWorld.of(layout)
    pairs = [tuple(waypoints) for waypoints in waypoints_of_legs(layout, world)]
    together, alone = Router(world, RADIUS), Router(world, RADIUS)
    together.connect_all(pairs)
    for start, end in pairs:
        spline = together.connect(start, end)
        np.testing.assert_allclose(spline, alone.connect(start, end), atol=1e-5)
        assert least_distance(layout, hermite.polyline(spline, 50)) > 1.5 * RADIUS
        for before, after in pairwise(spline):
            np.testing.assert_array_equal(before[2:], after[:2])
        for (point, tangent), waypoint in ((spline[0, :2], start), (spline[-1, 2:], end)):
            np.testing.assert_allclose(point, waypoint.position)
            np.testing.assert_allclose(tangent / norm(tangent), waypoint.direction, atol=1e-9)


def test_a_leg_that_no_obstacle_is_near_stays_exactly_as_it_was():
    before = flyable_tunnel(SPLIT_S, RADIUS).centerline.legs
    x, y, _ = before[2].points[len(before[2].points) // 2]
    layout = SPLIT_S.model_copy(update={"obstacles": [cylinder(x, y, 2, 0.3, 4)]})
    after = flyable_tunnel(layout, RADIUS).centerline.legs
    is_same = [np.array_equal(a.points, b.points) for a, b in zip(before, after, strict=True)]
    assert is_same == [True, True, False, True, True, True, True, True]


@pytest.mark.parametrize("w_gate", [0.5, 0.4, 0.3, 0.2, 0.05])
@pytest.mark.parametrize("name", ["a thin pole", "a wide wall", "a narrow gap"])
def test_a_narrower_w_gate_keeps_the_tunnel_as_far_from_obstacles_as_from_gates(name, w_gate):
    layout = ROUTABLE[name]
    tunnel = flyable_tunnel(layout, RADIUS, Widths(w_gate=w_gate))
    gap = least_distance(layout, tunnel.centerline.samples()[1]) - RADIUS
    at_default = min(0.15, 2 / 3 * gap)
    wanted = max(min(at_default + 0.4 - w_gate, gap - 0.03), at_default)
    margin = least_distance(layout, tunnel_points(tunnel)) - RADIUS
    assert margin > wanted - 0.015


def test_a_small_drone_keeps_more_than_a_share_of_its_radius_from_obstacles():
    layout, radius = ROUTABLE["a wide wall"], 0.06
    tunnel = flyable_tunnel(layout, radius)
    gap = least_distance(layout, tunnel.centerline.samples()[1]) - radius
    assert least_distance(layout, tunnel_points(tunnel)) - radius > gap - 0.02 > radius


def test_twenty_random_obstacles_rarely_need_the_roadmap():
    find_path = RoadmapPlanner.find_path
    with mock.patch.object(RoadmapPlanner, "find_path", autospec=True) as search:
        search.side_effect = find_path
        for seed in range(20):
            flyable_tunnel(random_obstacles(SPLIT_S, seed, count=20), RADIUS)
    assert search.call_count <= 2


def test_500_huge_walls_across_the_route_take_little_memory():
    layout = row(*(box(10 + index / 1000, 0, 450, (0.2, 900, 900)) for index in range(500)))
    tracemalloc.start()
    try:
        findings = check_track(layout, RADIUS)[1]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "runs into obstacle" in findings[0].message
    assert peak < 150e6


def test_a_long_route_among_500_huge_walls_is_refused_but_not_among_500_poles():
    gates = gate(0, 0, 1.5, 0), gate(400, 0, 1.5, 0)
    walls = [box(200, 5 + index / 10, 2, (900, 0.1, 4)) for index in range(500)]
    tunnel, [finding] = check_track(track(*gates, closed=False, obstacles=walls), RADIUS)
    assert (tunnel, finding.blocks) == (None, True)
    assert "too crowded to route: on average 500 obstacles, such as obstacle 1," in finding.message
    poles = [cylinder(0.8 * index, 2, 2, 0.05, 4) for index in range(500)]
    assert check_track(track(*gates, closed=False, obstacles=poles), RADIUS)[1] == []


FAR_AWAY = cylinder(0, 8, 1, 0.1, 2)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (row(FAR_AWAY, cylinder(20, 0.1, 1, 0.02, 2)), "obstacle 2 blocks the opening of gate 2"),
        (
            row(FAR_AWAY, wall(10, -10, 10), arena=HALL),
            "the tunnel from gate 1 to gate 2 runs into obstacle 2",
        ),
        (
            row(FAR_AWAY, box(-4, 0, 1, (1, 1, 2)), start=Start(position=(-4, 0, 1))),
            "the start is inside obstacle 2",
        ),
    ],
    ids=["an opening", "a wall across the arena", "the start"],
)
def test_a_blocked_route_is_one_check_that_names_the_obstacle(layout, message):
    [finding] = [each for each in check_track(layout, RADIUS)[1] if each.blocks]
    assert finding.message.startswith(message)
    assert finding.obstacle == 1


def test_a_check_names_a_shaping_point_inside_an_obstacle():
    gates = gate(0, 0, 1.5, 0, shaping_points=[(5, 2, 2), (10, 3, 2)]), gate(20, 0, 1.5, 0)
    layout = track(*gates, closed=False, obstacles=[FAR_AWAY, cylinder(10, 3, 2, 0.5, 4)])
    finding = check_track(layout, RADIUS)[1][0]
    assert finding.message.startswith("obstacle 2 blocks shaping point 2 of gate 1")


def test_a_thin_wall_between_the_samples_of_large_gates_is_found():
    hall = Arena(x=(-80, 140), y=(-12, 12), height=40)
    layout = row(box(10.8, 0, 20, (0.01, 24, 40)), size=20, arena=hall)
    tunnel, findings = check_track(layout, RADIUS)
    assert least_distance(layout, tunnel.centerline.samples()[1]) > 2 * RADIUS
    assert "runs into obstacle 1" in findings[0].message


def test_a_door_that_the_drone_does_not_fit_is_no_way_through():
    assert "runs into obstacle" in check_track(wall_with_door(3, 0.38), RADIUS)[1][0].message


@pytest.mark.parametrize(
    "layout",
    [
        row(box(-6, 0, 5, (9, 8, 10))),
        row(wall(-2.5, -10, 10), arena=HALL),
        row(wall(-3.5, -3, 3), start=Start(position=(-4, 0, 1))),
    ],
    ids=["a block on the default", "a wall before the default", "a wall just ahead of a given one"],
)
def test_the_start_has_a_clear_way_to_gate_1(layout):
    tunnel, findings = check_track(layout, RADIUS)
    assert findings == []
    assert least_distance(layout, tunnel.centerline.legs[0].points) > 1.75 * RADIUS

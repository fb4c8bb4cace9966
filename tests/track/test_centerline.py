import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline

from gaterun.track.centerline import build_centerline
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.files import builtin_track_names, load_track
from gaterun.track.gates import Frames
from gaterun.track.hermite import trajectory
from gaterun.track.model import Start
from tests.support.tracks import EDGE_CASES, gate, random_jumble, track

RADIUS = 0.2
NAMED = EDGE_CASES | {name: load_track(name) for name in builtin_track_names()}


def centerline_of(layout, radius):
    return build_centerline(layout, CollisionWorld.of(layout), radius)


def assert_valid_centerline(layout, margin):
    frames = Frames.of(layout.gates)
    legs = centerline_of(layout, RADIUS).legs
    assert [leg.from_gate for leg in legs] == [None, *range(len(frames))]
    for leg in legs:
        assert frames.distances(leg.points).min() > RADIUS + margin
        assert leg.points[:, 2].min() > RADIUS + margin

        steps = np.diff(leg.points, axis=0)
        np.testing.assert_allclose(np.linalg.norm(steps, axis=1), np.diff(leg.progress), rtol=0.02)
        np.testing.assert_allclose(leg.axes @ leg.axes.mT - np.eye(3), 0, atol=1e-9)
        assert (leg.axes[:-1] * leg.axes[1:]).sum(axis=2).min() > 0.85, "an axis jumps"

        for end, index in ((0, leg.from_gate), (-1, leg.to_gate)):
            if index is not None:
                np.testing.assert_allclose(leg.points[end], frames.centers[index], atol=1e-9)
                in_gate_axes = leg.axes[end] @ frames.world_from_gate[index]
                assert in_gate_axes[0, 0] == pytest.approx(1)
                assert np.abs(in_gate_axes[1]).max() == pytest.approx(1)


@pytest.mark.parametrize("name", NAMED)
def test_the_centerline_meets_each_gate_squarely_and_keeps_clear(name):
    assert_valid_centerline(NAMED[name], margin=0.1)


@given(st.integers(0, 10**6))
@example(17973)  # Its cheapest spline has a tangent so long that coarse samples skip a frame.
@example(1329)  # Its shortest detour ends in a tiny, sharp bend.
@example(2008)  # A frame is in the way of its run-out.
def test_the_centerline_is_valid_among_random_gates(seed):
    assert_valid_centerline(random_jumble(seed), margin=0.05)


def test_curvature_is_the_derivative_of_the_tangent():
    for leg in centerline_of(load_track("split-s"), RADIUS).legs:
        derivative = np.gradient(leg.axes[:, 0], leg.progress, axis=0)
        np.testing.assert_allclose(leg.curvature[1:-1], derivative[1:-1], atol=0.02)


def test_gates_in_line_are_joined_by_a_straight_without_twist():
    leg = centerline_of(track(gate(0, 0, 2, 0), gate(9, 0, 2, 0), closed=False), RADIUS).legs[1]
    np.testing.assert_allclose(leg.axes - np.eye(3), 0, atol=1e-9)


@pytest.mark.parametrize(
    "points", [[(5, 4, 3)], [(3, -3, 1), (7, 3, 4)], [(14, 0, 2)], [(5, 1, 2)] * 2]
)
def test_the_centerline_runs_through_shaping_points_in_order(points):
    layout = track(gate(0, 0, 2, 0, shaping_points=points), gate(10, 0, 2, 0), closed=False)
    assert_valid_centerline(layout, margin=0.1)
    distances = np.linalg.norm(
        centerline_of(layout, RADIUS).legs[1].points[:, None] - points, axis=2
    )
    assert distances.min(axis=0).max() < 0.07
    assert (np.diff(distances.argmin(axis=0)) >= 0).all()


def test_progress_accumulates_over_the_laps():
    centerline = centerline_of(load_track("oval"), RADIUS)
    gate_two = [centerline.gate_progress(1 + 6 * lap) for lap in range(3)]
    np.testing.assert_allclose(np.diff(gate_two), centerline.lap_length)


def test_a_start_on_the_floor_is_lifted_to_a_hover():
    layout = track(gate(0, 0, 2, 0), start=Start(position=(-4, 1, 0), yaw_deg=90))
    centerline = centerline_of(layout, RADIUS)
    np.testing.assert_allclose([*centerline.start, centerline.start_yaw], [-4, 1, 0.5, np.pi / 2])


def test_a_scaled_track_has_the_scaled_centerline():
    large = load_track("split-s").model_copy(update={"start": None})
    shrunk = [
        gate(
            *np.divide(original.position, 4),
            original.yaw_deg,
            width=0.375,
            height=0.375,
            bar_width=0.275 / 4,
        )
        for original in large.gates
    ]
    small = centerline_of(track(*shrunk), RADIUS / 4)
    assert 4 * small.length == pytest.approx(centerline_of(large, RADIUS).length)


def test_a_trajectory_between_its_nodes_is_the_one_that_scipy_gives():
    random = np.random.default_rng(0)
    times, (positions, velocities) = random.random(9).cumsum(), random.normal(size=(2, 9, 3))
    at, spline = (
        np.linspace(times[0], times[-1], 50),
        CubicHermiteSpline(times, positions, velocities),
    )
    np.testing.assert_allclose(
        trajectory(times, positions, velocities, at), [spline(at), spline(at, 1)], atol=1e-9
    )

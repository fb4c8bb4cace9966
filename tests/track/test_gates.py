import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from gaterun.track.gates import Frames
from tests.support.tracks import gate, random_jumble

SEEDS = st.integers(0, 10**6)


@pytest.mark.parametrize(
    ("angles", "normal", "left"),
    [
        ({"yaw_deg": 0}, [1, 0, 0], [0, 1, 0]),
        ({"yaw_deg": 90}, [0, 1, 0], [-1, 0, 0]),
        ({"yaw_deg": 90, "pitch_deg": 90}, [0, 0, -1], [-1, 0, 0]),
        ({"yaw_deg": 90, "roll_deg": 90}, [0, 1, 0], [0, 0, 1]),
    ],
)
def test_a_gate_is_rotated_by_yaw_then_pitch_then_roll(angles, normal, left):
    axes = Frames.of([gate(0, 0, 2, **angles)]).world_from_gate[0]
    np.testing.assert_allclose(axes.T[:2], [normal, left], atol=1e-12)


def test_distances_to_a_frame():
    frames = Frames.of([gate(0, 0, 2, 0, width=2, height=1, bar_width=0.25)])
    points = np.array([[0, 0, 2], [0, 0.9, 2], [0.3, 1.1, 2], [0, 1.55, 3.15]])
    np.testing.assert_allclose(frames.distances(points)[0], [0.5, 0.1, 0.3, 0.5])


@given(SEEDS)
def test_distances_agree_with_the_points_that_cover_a_frame(seed):
    frames = Frames.of(random_jumble(seed).gates)
    points = frames.centers[0] + np.random.default_rng(seed).normal(0, 1.5, (30, 3))
    brute_force = cdist(points, frames.surface_points(0, 0.02)).min(axis=1)
    np.testing.assert_allclose(frames.distances(points)[0], brute_force, atol=0.015)


@given(SEEDS)
def test_close_pairs_miss_nothing_that_is_close(seed):
    frames = Frames.of(random_jumble(seed).gates)
    points = frames.centers[0] + np.random.default_rng(seed).normal(0, 2, (300, 3))
    all_distances = frames.distances(points)
    frame, point, distances = frames.close_pairs(points, 0.75)
    np.testing.assert_allclose(distances, all_distances[frame, point])
    assert (distances <= 0.75).sum() == (all_distances <= 0.75).sum()

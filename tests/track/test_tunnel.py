import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaterun.errors import InputError
from gaterun.track.checks import flyable_tunnel
from gaterun.track.files import load_track
from gaterun.track.gates import Frames
from gaterun.track.model import Arena, Start, Widths
from tests.support.tracks import EDGE_CASES, gate, random_jumble, track

RADIUS = 0.2


def row_of_gates(**shape):
    return track(gate(0, 0, 3, 0, **shape), gate(20, 0, 3, 0, **shape), closed=False)


def assert_safe(layout, widths=None):
    """Asserts that the drone touches nothing in the tunnel, and no cross-sections intersect."""
    tunnel, frames = flyable_tunnel(layout, RADIUS, widths), Frames.of(layout.gates)
    fractions = product(np.linspace(0, 1, 7), repeat=2)
    bilinear_weights = np.array(
        [[u * v, (1 - u) * v, (1 - u) * (1 - v), u * (1 - v)] for u, v in fractions]
    )
    assert tunnel.floor > RADIUS
    for index, leg in enumerate(tunnel.centerline.legs):
        corners = tunnel.corners(index)
        assert frames.distances((bilinear_weights @ corners).reshape(-1, 3)).min() > RADIUS
        assert np.einsum("sci,si->sc", corners - leg.points[:, None], leg.curvature).max() < 0.8
        assert tunnel.walls[index].min() > 0


@pytest.mark.parametrize("name", EDGE_CASES)
def test_the_tunnel_is_safe_on_awkward_tracks(name):
    assert_safe(EDGE_CASES[name])


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.floats(0.2, 5))
def test_the_tunnel_is_safe_at_any_width_between_gates(seed, w_n):
    assert_safe(random_jumble(seed), Widths(w_n=w_n))


def test_the_width_goes_from_w_gate_to_w_n_and_back():
    walls = flyable_tunnel(row_of_gates(), RADIUS, Widths(w_n=1.2, w_gate=0.3)).walls[1]
    middle = len(walls) // 2
    np.testing.assert_allclose(walls[[0, middle, -1]], np.repeat([[0.3], [1.2], [0.3]], 4, axis=1))
    assert np.diff(walls[:middle], axis=0).min() > -1e-9


@pytest.mark.parametrize(("roll", "extent"), [(0, [0, 0.55, 0.3]), (90, [0, 0.3, 0.55])])
def test_a_wide_gate_keeps_the_same_margin_on_every_side(roll, extent):
    tunnel = flyable_tunnel(row_of_gates(width=2, roll_deg=roll), RADIUS, Widths(w_gate=0.3))
    np.testing.assert_allclose(np.ptp(tunnel.corners(1)[0], axis=0) / 2, extent, atol=1e-6)


def test_a_gate_may_have_its_own_width_and_its_uncertainty_narrows_it():
    gates = [gate(0, 0, 3, 0, w_gate=0.5), gate(9, 0, 3, 0, uncertainty=0.1), gate(18, 0, 3, 0)]
    tunnel = flyable_tunnel(track(*gates, closed=False), RADIUS, Widths(w_gate=0.3))
    assert [walls[0].max() for walls in tunnel.walls[1:]] == pytest.approx([0.5, 0.2, 0.3])


def test_the_tunnel_stays_inside_the_arena():
    arena = Arena(x=(-6.5, 11.5), y=(-7, 8), height=4.6)
    tunnel = flyable_tunnel(
        load_track("split-s").model_copy(update={"arena": arena}), RADIUS, Widths(w_n=3)
    )
    corners = np.vstack([tunnel.corners(leg) for leg in range(8)]).reshape(-1, 3)
    assert (corners.max(axis=0) < np.array([11.5, 8, 4.6]) - RADIUS).all()
    assert (corners.min(axis=0)[:2] > np.array([-6.5, -7]) + RADIUS).all()


def test_widths_come_from_the_option_then_the_file_then_the_gates():
    def widths(layout, option=None):
        tunnel = flyable_tunnel(layout, RADIUS, option)
        return pytest.approx((tunnel.w_n, tunnel.w_gate))

    plain = load_track("split-s")
    stored = plain.model_copy(update={"tunnel": Widths(w_n=2, w_gate=0.1)})
    assert widths(plain) == (1.0, 0.4)
    assert widths(plain, Widths(w_n=0.25)) == (0.25, 0.25)
    assert widths(stored) == (2, 0.1)
    assert widths(stored, Widths(w_gate=0.3)) == (2, 0.3)


@pytest.mark.parametrize(
    ("layout", "widths", "message"),
    [
        (row_of_gates(), Widths(w_gate=0.55), "w_gate: 0.55 m would let the drone touch gate 1"),
        (row_of_gates(), Widths(w_gate=0.4, w_n=0.3), "w_n: 0.3 m is less than w_gate"),
        (
            row_of_gates(height=0.4),
            None,
            "gates[0].height (gate 1): an opening of 0.4 m is too small",
        ),
        (track(gate(0, 0, -1, 0)), None, "gates[0].position (gate 1): at a height of -1 m"),
        (
            track(gate(0, 0, 1, 0), gate(0, 0.8, 1, 0)),
            None,
            "(gate 2): the tunnel from the start to gate 1 runs into",
        ),
        (
            track(gate(0, 0, 1, 0), start=Start(position=(0, 0.8, 1))),
            None,
            "start.position: the start is only",
        ),
        (track(*(gate(x, 0, 1, 0) for x in [-900, 900] * 2)), None, "gates: the route is 7200 m"),
    ],
)
def test_an_unflyable_track_is_refused_with_the_field_and_cause(layout, widths, message):
    with pytest.raises(InputError, match=re.escape(message)):
        flyable_tunnel(layout, RADIUS, widths)

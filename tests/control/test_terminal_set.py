from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import KDTree

from gaterun.flight.settings import FlightSettings, Setup
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import builtin_track_names, load_track
from gaterun.vehicle.drone import KINGFISHER
from tests.support import physics
from tests.support.flying import builtin_terminal_set

every_track = pytest.mark.parametrize("name", builtin_track_names())


def integrated(terminal_set, node):
    """Integrates one interval with an integrator and equations that the product does not use."""

    def derivative(time, state):
        body = physics.body_derivative(KINGFISHER, state, 8.5 * state[13:])
        return np.append(body, 6 * terminal_set.inputs[node])

    span = (0, terminal_set.durations[node])
    return solve_ivp(derivative, span, terminal_set.states[node], rtol=1e-9, atol=1e-9).y[:, -1]


def distance_to(terminal_set, points):
    states = terminal_set.states[[0, *terminal_set.successors]]
    times = np.append(0, np.cumsum(terminal_set.durations))
    curve = CubicHermiteSpline(times, states[:, :3], states[:, 7:10])
    return KDTree(curve(np.arange(0, times[-1], 1e-4))).query(points)[0]


@every_track
def test_it_obeys_the_dynamics(name):
    terminal_set = builtin_terminal_set(name)
    reached = [integrated(terminal_set, node) for node in range(len(terminal_set.states) - 1)]
    np.testing.assert_allclose(reached, terminal_set.states[1:], atol=1e-3)


@every_track
def test_it_is_periodic(name):
    terminal_set = builtin_terminal_set(name)
    first = terminal_set.states[terminal_set.loop_start]
    np.testing.assert_allclose(integrated(terminal_set, -1), first, atol=1e-3)
    if load_track(name).closed:
        np.testing.assert_allclose(first[:3], load_track(name).gates[0].position, atol=0.05)
    else:
        np.testing.assert_allclose(first[7:13], 0, atol=1e-6)


@every_track
def test_it_obeys_the_bounds(name):
    terminal_set = builtin_terminal_set(name)
    thrusts = 8.5 * terminal_set.states[:, 13:]
    assert thrusts.min() >= 0
    assert thrusts.max() <= 8.5
    assert (np.abs(terminal_set.states[:, 10:13]) <= [10, 10, 4]).all()
    assert np.abs(terminal_set.inputs).max() <= 3


@every_track
def test_it_starts_at_rest_and_follows_the_whole_centerline(name):
    terminal_set = builtin_terminal_set(name)
    centerline = Setup(track=load_track(name)).tunnel().centerline
    np.testing.assert_allclose(terminal_set.states[0, :3], centerline.start)
    assert not terminal_set.states[0, 7:13].any()
    points = np.vstack([leg.points for leg in centerline.legs])
    assert distance_to(terminal_set, points).max() < 0.06


@pytest.mark.parametrize("form", ["barrier", "slack"])
@pytest.mark.parametrize("lift", [0.0, 0.2], ids=["as solved", "lifted off the centerline"])
def test_the_last_node_is_held_to_it(form, lift):
    solved = builtin_terminal_set("split-s")
    terminal_set = replace(solved, states=solved.states + lift * np.eye(17)[2])
    settings = FlightSettings(track=load_track("split-s"), laps=2, tunnel_form=form)
    steps = [step for step in simulated_flight(settings, terminal_set) if step.gates_passed < 15]
    horizons = np.array([step.output.horizon for step in steps])

    last = distance_to(terminal_set, horizons[:, -1])
    assert np.median(last) < 0.002
    assert np.percentile(last, 99) < 0.02
    assert last.max() < 0.1
    # It is the constraint that holds it there: the earlier nodes are far from it.
    assert np.median(distance_to(terminal_set, horizons[:, 10])) > 0.2

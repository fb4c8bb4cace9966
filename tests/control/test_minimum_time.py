import numpy as np
import pytest

from gaterun.control.minimum_time import solve_minimum_time_lap
from gaterun.flight.settings import Setup
from gaterun.track.files import builtin_track_names, load_track
from gaterun.track.gates import Frames
from gaterun.track.model import Start
from tests.support.flying import builtin_flight
from tests.support.tracks import gate, track


def best_lap(layout):
    setup = Setup(track=layout)
    return solve_minimum_time_lap(layout, setup.tunnel().centerline, setup.drone)


@pytest.mark.parametrize("name", builtin_track_names())
def test_the_best_lap_passes_every_gate_and_beats_the_controller(name):
    layout = load_track(name)
    lap = best_lap(layout)
    if name == "split-s":
        assert lap.lap_time == pytest.approx(4.747, rel=0.01)
    assert 0.8 < lap.lap_time / builtin_flight(name, laps=2).run().lap_times[-1] < 1

    frames = Frames.of(layout.gates)
    local = np.abs(frames.to_gate_axes(lap.states[:, :3]))
    inside = (local[..., 0] < 1e-5) & (local[..., 1:] < frames.half_openings[:, None] - 0.1999).all(
        axis=2
    )
    assert inside.any(axis=1).all()
    thrust = np.diff(lap.states[:, 7:10], axis=0) / np.diff(lap.times)[:, None] + [0, 0, 9.81]
    assert np.linalg.norm(thrust, axis=1).max() < 34 / 0.752 + 1e-3
    assert (np.abs(lap.states[:, 10:]) <= [10, 10, 4]).all()
    assert lap.states[:, 2].min() >= 0.2


def test_a_vertical_sprint_matches_the_analytic_time_at_full_thrust():
    gates = [gate(0, 0, height, 0, pitch_deg=-90) for height in (5, 17)]
    lap = best_lap(track(*gates, closed=False, start=Start(position=(0, 0, 1))))
    acceleration = 34 / 0.752 - 9.81
    assert lap.lap_time == pytest.approx(
        np.sqrt(2 * 16 / acceleration) - np.sqrt(2 * 4 / acceleration), rel=1e-3
    )

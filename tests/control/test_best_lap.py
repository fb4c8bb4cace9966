from pathlib import Path

import numpy as np
import pytest

from gaterun.control.minimum_time import grid as grid_module
from gaterun.control.minimum_time.grid import NODE_SIZE, Grid
from gaterun.errors import InputError
from gaterun.flight.best_lap import BestLapRequest
from gaterun.flight.judge import Judge
from gaterun.track.files import load_track
from gaterun.track.model import Arena, Start
from gaterun.vehicle.drone import KINGFISHER
from tests.support.cases import some_always
from tests.support.flying import builtin_flight
from tests.support.racing import verdict_on_lap
from tests.support.tracks import (
    EDGE_CASES,
    box,
    cylinder,
    gate,
    random_circuit,
    random_obstacles,
    track,
)

SAMPLES = Path(__file__).parents[1] / "samples" / "tracks"
ROW = [gate(0, 0, 1.5, 0), gate(10, 0, 1.5, 0)]


def best_lap(layout, **request):
    return BestLapRequest(track=layout, **request).solve()


def assert_clean(layout, lap):
    """The judge flies the line with a drone that is 2 mm smaller than the gap asked for."""
    judge = Judge(layout, KINGFISHER.radius + lap.clearance - 0.002, laps=1)
    for time, position in zip(lap.times.tolist(), lap.positions.tolist(), strict=True):
        judge.observe(time, position)
    assert (lap.lower_bound, judge.fault) == (False, None)
    assert judge.lap_times == [pytest.approx(lap.lap_time, abs=1e-3)]
    thrust = np.diff(lap.positions, 2, axis=0) / 0.01**2 + [0, 0, 9.81]
    assert np.linalg.norm(thrust, axis=1).max() < 1.02 * KINGFISHER.acceleration_max


@pytest.mark.parametrize("name", some_always(["ladder", "sprint", "figure-eight", "oval"], 2))
def test_the_best_lap_is_clean_and_beats_the_controller(name):
    layout = load_track(name)
    lap = best_lap(layout)
    assert_clean(layout, lap)
    assert 0.8 < lap.lap_time / builtin_flight(name, laps=2).run().lap_times[-1] < 1


@pytest.mark.parametrize(("clearance", "seconds"), [(0, 4.757), (0.17, 4.86)])
def test_split_s_matches_an_independent_optimiser(clearance, seconds, tmp_path):
    layout = load_track("split-s")
    lap = best_lap(layout, clearance=clearance)
    assert_clean(layout, lap)
    assert lap.lap_time == pytest.approx(seconds, rel=0.004)
    assert verdict_on_lap(layout, lap.as_csv(), 0.19 + clearance, tmp_path)["clean"]


HARD_TRACKS = {
    "stacked pair": load_track(SAMPLES / "stacked-pair.json"),
    "obstacles": random_obstacles(random_circuit(1), 1),
    "a frame in the way": EDGE_CASES["a frame in the way"],
    "a dive gate near the floor": EDGE_CASES["a dive gate near the floor"],
}


@pytest.mark.parametrize("name", some_always(HARD_TRACKS, 2))
def test_the_line_keeps_its_clearance_all_the_way(name):
    assert_clean(HARD_TRACKS[name], best_lap(HARD_TRACKS[name], clearance=0.05))


def test_the_line_stays_inside_an_arena_and_pays_for_it():
    free = track(gate(0, 0, 1.2, 0), gate(0, 5, 1.2, 180))
    tight = free.model_copy(update={"arena": Arena(x=(-6, 0.7), y=(-2, 7), height=2.5)})
    lap = best_lap(tight, clearance=0.1)
    assert_clean(tight, lap)
    assert lap.lap_time > best_lap(free, clearance=0.1).lap_time + 0.01


def test_a_single_gate_takes_a_loop_round_its_frame():
    layout = load_track(SAMPLES / "one-gate.json")
    lap = best_lap(layout)
    assert_clean(layout, lap)
    assert np.abs(lap.positions[:, 1:] - [0, 1.5]).max() > 0.75 + 0.275 + 0.19
    assert 0.4 < lap.lap_time < 0.7


def test_the_line_obeys_the_top_speed_of_the_controller_and_a_speed_cap():
    layout = track(gate(0, 0, 1.5, 0), gate(40, 0, 1.5, 0), closed=False)
    for cap, top_speed in ((None, 30), (12, 12)):
        lap = best_lap(layout, speed_cap=cap)
        speeds = np.linalg.norm(np.diff(lap.positions, axis=0), axis=1) / 0.01
        assert (speeds.max(), lap.top_speed) == pytest.approx((top_speed, top_speed), rel=0.005)


def test_a_vertical_sprint_matches_the_analytic_time_at_full_thrust():
    gates = [gate(0, 0, height, 0, pitch_deg=-90) for height in (5, 10)]
    lap = best_lap(track(*gates, closed=False, start=Start(position=(0, 0, 1))))
    acceleration = 34 / 0.752 - 9.81
    expected = np.sqrt(2 * 9 / acceleration) - np.sqrt(2 * 4 / acceleration)
    assert lap.lap_time == pytest.approx(expected, rel=1e-3)


def test_a_pole_too_thin_to_lie_on_a_node_is_avoided():
    layout = track(*ROW, closed=False, obstacles=[cylinder(5, 0, 3, radius=0.005, height=6)])
    assert_clean(layout, best_lap(layout))


def test_without_a_clear_line_the_result_is_called_a_lower_bound():
    walls = [box(5, side * 2.4, 2, size=(0.2, 4, 4)) for side in (1, -1)]
    arena = Arena(x=(-6, 20), y=(-3, 3), height=3)
    layout = track(*ROW, closed=False, obstacles=walls, arena=arena)
    through_the_door, bound = (best_lap(layout, clearance=each) for each in (0.15, 0.3))
    assert_clean(layout, through_the_door)
    assert bound.lower_bound
    assert bound.lap_time == pytest.approx(through_the_door.lap_time, rel=0.02)


def test_a_clearance_that_a_gate_cannot_give_is_refused():
    layout = track(ROW[0], gate(10, 0, 1.5, 0, width=1.0))
    with pytest.raises(InputError, match=r"clearance: gate 2 leaves the drone less than 0\.3 m"):
        best_lap(layout, clearance=0.3)


@pytest.mark.parametrize("name", some_always(["oval", "sprint"], 1))
def test_solving_in_windows_gives_nearly_the_same_lap(name, monkeypatch):
    layout = load_track(name)
    whole = best_lap(layout)
    monkeypatch.setattr(grid_module, "_MAX_NODES_AT_ONCE", 0)
    monkeypatch.setattr(grid_module, "_WINDOW_NODES", 28)
    lap = best_lap(layout)
    assert_clean(layout, lap)
    assert lap.lap_time != whole.lap_time
    assert lap.lap_time == pytest.approx(whole.lap_time, rel=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_windows_are_whole_legs_and_optimise_every_node(seed):
    random, closed = np.random.default_rng(seed), bool(seed % 2)
    ends = np.cumsum(random.integers(8, random.choice([12, 60, 400]), random.integers(2, 80)))
    gate_nodes = [0, *ends[:-1].tolist()] if closed else ends.tolist()
    grid = Grid(np.zeros((ends[-1] + 4 * (not closed), NODE_SIZE)), gate_nodes, closed)
    free = set() if closed else {0, len(grid.guess) - 1}
    for window in grid.windows():
        arrivals = grid.successors[window]
        assert set(np.setxor1d(window, arrivals)) <= {0, *gate_nodes, len(grid.guess) - 1}
        free |= set(np.intersect1d(window, arrivals))
    assert free == set(range(len(grid.guess)))

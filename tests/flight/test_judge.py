import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.flight.judge import Judge
from gaterun.track.gates import Frames
from tests.support.tracks import gate, track

ROW = track(gate(0, 0, 2, 0), gate(10, 0, 2, 0), closed=False)


def judged(layout, *points, laps=1):
    """A second from each point to the next."""
    judge = Judge(layout, 0.2, laps)
    for time, point in enumerate(points):
        judge.observe(float(time), list(point))
    return judge


def test_an_open_track_is_timed_between_interpolated_crossings():
    judge = judged(ROW, (-1, 0.3, 2), (3, 0.3, 2), (13, 0.3, 2))
    assert judge.finished
    assert judge.fault is None
    assert judge.lap_times == pytest.approx([1.7 - 0.25])
    assert judge.clearances == pytest.approx([0.25, 0.25], abs=1e-4)


def test_laps_run_from_gate_1_to_gate_1():
    lap = [(-1, 0, 2), (1, 0, 2), (1, 3, 2), (-1, 3, 2)]
    judge = judged(track(gate(0, 0, 2, 0)), *lap, *lap, *lap[:2], laps=2)
    assert judge.finished
    assert judge.lap_times == pytest.approx([4, 4])


@pytest.mark.parametrize(
    "path",
    [[(1, 0, 2), (-1, 0, 2)], [(-1, 1.5, 2), (1, 1.5, 2)], [(9, 0, 2), (11, 0, 2)]],
    ids=["backwards", "beside the gate", "out of order"],
)
def test_what_is_no_pass(path):
    judge = judged(ROW, *path)
    assert judge.pass_times == []
    assert judge.fault is None


@pytest.mark.parametrize(
    ("y", "touches"), [(0.54, False), (0.56, True), (1.22, True), (1.23, False)]
)
def test_the_sphere_touches_a_frame_from_inside_or_outside_between_samples(y, touches):
    fault = judged(ROW, (9.5, y, 2), (10.5, y, 2)).fault
    assert (fault and fault.message) == ("touched gate 2 at 1.00 s" if touches else None)


def test_the_floor_is_a_fault_after_the_finish_too():
    judge = judged(ROW, (-1, 0, 2), (11, 0, 2), (14, 0, 0.19))
    assert judge.finished
    assert (judge.fault.kind, judge.fault.position) == ("floor", (14, 0, 0.19))


def test_a_position_that_is_not_finite_is_a_fault():
    assert judged(ROW, (-1, 0, 2), (np.nan, 0, 2)).fault.kind == "diverged"


def test_one_crossing_does_not_count_for_a_gate_that_is_listed_twice():
    twice = track(gate(0, 0, 2, 0), gate(0, 0, 2, 0))
    assert len(judged(twice, (-1, 0, 2), (1, 0, 2)).pass_times) == 1


@given(st.integers(0, 2**32))
def test_a_touch_is_told_at_the_very_step_that_a_dense_sweep_finds_it(seed):
    random = np.random.default_rng(seed)
    places = random.uniform([-2, -2, 48], [2, 2, 52], (3, 3))
    layout = track(*(gate(*it, random.uniform(-180, 180), pitch_deg=30) for it in places))
    path = random.normal(0, random.uniform(0.05, 0.6), (60, 3)).cumsum(axis=0)
    path[:, 2] += 50
    judge, frames, least = Judge(layout, 0.2, None), Frames.of(layout.gates), np.inf
    for step, point in enumerate(path):
        judge.observe(step, point.tolist())
        swept = np.linspace(path[max(step - 1, 0)], point, 1000)
        least = min(least, frames.distances(swept).min() - 0.2)
        assert abs(least) < 0.003 or bool(judge.fault) == (least < 0)
    assert judge.clearances.min() == pytest.approx(least, abs=0.003)

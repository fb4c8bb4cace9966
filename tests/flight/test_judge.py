import re
import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.flight.judge import Judge
from gaterun.track.gates import Frames
from gaterun.track.model import Arena
from tests.support.reference import reference_file
from tests.support.tracks import gate, track

ROW = track(gate(0, 0, 2, 0), gate(10, 0, 2, 0), closed=False)


def judge_path(layout, *points, laps=1):
    """Returns a judge that has observed the points, one second apart."""
    judge = Judge(layout, 0.2, laps)
    for time, point in enumerate(points):
        judge.observe(float(time), list(point))
    return judge


def test_an_open_track_is_timed_between_interpolated_crossings():
    judge = judge_path(ROW, (-1, 0.3, 2), (3, 0.3, 2), (13, 0.3, 2))
    assert judge.finished
    assert judge.fault is None
    assert judge.lap_times == pytest.approx([1.7 - 0.25])
    assert judge.clearances == pytest.approx([0.25, 0.25], abs=1e-4)


def test_laps_run_from_gate_1_to_gate_1():
    lap = [(-1, 0, 2), (1, 0, 2), (1, 3, 2), (-1, 3, 2)]
    judge = judge_path(track(gate(0, 0, 2, 0)), *lap, *lap, *lap[:2], laps=2)
    assert judge.finished
    assert judge.lap_times == pytest.approx([4, 4])


@pytest.mark.parametrize(
    "path",
    [[(1, 0, 2), (-1, 0, 2)], [(-1, 1.5, 2), (1, 1.5, 2)], [(9, 0, 2), (11, 0, 2)]],
    ids=["backwards", "beside the gate", "out of order"],
)
def test_other_crossings_do_not_count_as_a_pass(path):
    judge = judge_path(ROW, *path)
    assert judge.pass_times == []
    assert judge.fault is None


@pytest.mark.parametrize(
    ("y", "touches"), [(0.54, False), (0.56, True), (1.22, True), (1.23, False)]
)
def test_the_sphere_touches_a_frame_from_inside_or_outside_between_samples(y, touches):
    fault = judge_path(ROW, (9.5, y, 2), (10.5, y, 2)).fault
    assert (fault and fault.message) == ("touched gate 2 at 1.00 s" if touches else None)


def test_the_floor_is_a_fault_after_the_finish_too():
    judge = judge_path(ROW, (-1, 0, 2), (11, 0, 2), (14, 0, 0.19))
    assert judge.finished
    assert (judge.fault.kind, judge.fault.position) == ("floor", (14, 0, 0.19))


def test_a_position_that_is_not_finite_is_a_fault():
    assert judge_path(ROW, (-1, 0, 2), (np.nan, 0, 2)).fault.kind == "diverged"


def test_one_crossing_does_not_count_for_a_gate_that_is_listed_twice():
    twice = track(gate(0, 0, 2, 0), gate(0, 0, 2, 0))
    assert len(judge_path(twice, (-1, 0, 2), (1, 0, 2)).pass_times) == 1


@given(st.integers(0, 2**32))
def test_a_collision_is_reported_in_the_step_in_which_a_dense_sweep_finds_it(seed):
    random = np.random.default_rng(seed)
    centers = random.uniform([-2, -2, 48], [2, 2, 52], (3, 3))
    layout = track(*(gate(*center, random.uniform(-180, 180), pitch_deg=30) for center in centers))
    path = random.normal(0, random.uniform(0.05, 0.6), (60, 3)).cumsum(axis=0)
    path[:, 2] += 50
    judge, frames, min_clearance = Judge(layout, 0.2, None), Frames.of(layout.gates), np.inf
    for step, point in enumerate(path):
        judge.observe(step, point.tolist())
        swept = np.linspace(path[max(step - 1, 0)], point, 1000)
        min_clearance = min(min_clearance, frames.distances(swept).min() - 0.2)
        assert abs(min_clearance) < 0.003 or bool(judge.fault) == (min_clearance < 0)
    assert judge.clearances.min() == pytest.approx(min_clearance, abs=0.003)


HALL = Arena(x=(-3, 14), y=(-2, 4), height=5)
SURFACES = {
    "west": ((-3, 1, 2), (1, 0, 0), "wall"),
    "east": ((14, 1, 2), (-1, 0, 0), "wall"),
    "south": ((5, -2, 2), (0, 1, 0), "wall"),
    "north": ((5, 4, 2), (0, -1, 0), "wall"),
    "ceiling": ((5, 1, 5), (0, 0, -1), "ceiling"),
}


@pytest.mark.parametrize("surface", SURFACES)
def test_the_sphere_touches_each_wall_and_the_ceiling_at_its_radius(surface):
    point, inward, name = SURFACES[surface]
    start, near, touching = (np.add(point, np.multiply(inward, gap)) for gap in (1, 0.201, 0.199))
    in_hall = ROW.model_copy(update={"arena": HALL})
    assert judge_path(in_hall, start, near).fault is None
    with_arena, without = (judge_path(layout, start, near, touching) for layout in (in_hall, ROW))
    fault = with_arena.fault
    assert (fault.kind, fault.gate, fault.position) == ("arena", None, tuple(touching))
    assert fault.message == f"touched the arena's {name} at 2.00 s"
    assert without.fault is None
    np.testing.assert_array_equal(with_arena.clearances, without.clearances)


def test_the_first_touch_agrees_with_the_referee_on_random_paths():
    referee = runpy.run_path(reference_file("tools/referee.py"))["judge"]
    random, times, kinds = np.random.default_rng(0), np.arange(150) / 100, set()
    for _ in range(150):
        lower, upper = random.uniform(-3, -1, 2), random.uniform(1, 3, 3)
        arena = Arena(x=(lower[0], upper[0]), y=(lower[1], upper[1]), height=upper[2] + 1)
        layout = track(gate(1, 0, 1.2, random.uniform(-180, 180)), arena=arena)
        radius = random.uniform(0.05, 0.3)
        path = random.normal(random.normal(0, 0.01, 3), 0.02, (150, 3)).cumsum(axis=0)
        path[:, 2] += 1.2
        path[-1] = path[-2]  # The referee stops just short of the last sample.
        judge = Judge(layout, radius, 1)
        for time, point in zip(times, path.tolist(), strict=True):
            judge.observe(time, point)

        faults = referee(layout.model_dump(), times, path, 1, radius, np.inf)["faults"]
        touches = re.findall(r"touched (?:the )?(gate|arena|floor).*? at ([\d.]+) s", str(faults))
        touch_times = {kind: float(time) for kind, time in touches}
        kinds.add(judge.fault and judge.fault.kind)
        if judge.fault is None:
            assert not touch_times
        else:
            assert judge.fault.time == pytest.approx(touch_times[judge.fault.kind], abs=0.011)
            assert judge.fault.time <= min(touch_times.values()) + 0.011
    assert kinds == {None, "gate", "arena", "floor"}

"""The filter on a race that was really flown, and the motioncapture package."""

from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from gaterun.link.config import StateConfig, load_link
from gaterun.link.filter import StateFilter
from gaterun.link.rotations import turned
from gaterun.link.sources.base import ForeignClock, Pose
from gaterun.link.sources.capture import CaptureSource
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY
from tests.link.test_config import SAMPLE
from tests.support.flying import builtin_flight
from tests.support.waiting import wait_until

FAULT_AT = 3.0


@cache
def race():
    return list(builtin_flight("split-s", laps=1))[:500]


def followed(spoil=lambda pose, last_good: pose, seconds=0.0):
    """The filter, its errors at each step, and when it first lost the drone."""
    steps, random = race(), np.random.default_rng(0)
    times, states = [it.time for it in steps], np.array([it.state for it in steps])
    position = CubicHermiteSpline(times, states[:, POSITION], states[:, VELOCITY])
    attitude = CubicSpline(times, states[:, QUAT_WXYZ])
    tracker, errors = StateFilter(StateConfig(source="mavlink", rate=400), 0.02), []
    for step in steps[1:]:
        for at in step.time - np.arange(4)[::-1] / 400:
            noise = random.standard_normal((2, 3))
            pose = Pose(
                at, position(at) + 0.0005 * noise[0], turned(attitude(at), 0.0017 * noise[1])
            )
            if not FAULT_AT <= at < FAULT_AT + seconds:
                tracker.update(last_good := pose)
            elif pose := spoil(pose, last_good):
                tracker.update(pose)
        tracker.expect(step.time, step.output.command[1:], KINGFISHER)
        if step.time > 1 and not tracker.tracking(step.time):
            return tracker, None, step.time
        errors.append(tracker.state(step.time) - step.state)
    return tracker, np.abs(errors[100:]), None


SPOILERS = {
    "no poses arrive": lambda pose, last: None,
    "the poses are frozen": lambda pose, last: last._replace(time=pose.time),
    "the position jumped": lambda pose, last: pose._replace(position=pose.position + 1),
    "the attitude flipped": lambda pose, last: pose._replace(
        quat_wxyz=turned(pose.quat_wxyz, np.array([0, 0, np.pi]))
    ),
}


def test_poses_give_velocity_and_rates_at_80_kmh():
    tracker, errors, _ = followed()
    assert tracker.rejected == 0
    assert np.sqrt(np.mean(errors[:, VELOCITY] ** 2)) < 0.04
    assert np.sqrt(np.mean(errors[:, RATES] ** 2)) < 0.12


@pytest.mark.parametrize("fault", SPOILERS)
def test_a_short_fault_is_ridden_out_and_a_long_one_is_named(fault):
    _, errors, lost_at = followed(SPOILERS[fault], 0.1)
    assert lost_at is None
    assert errors[:, POSITION].max() < 0.1
    tracker, _, lost_at = followed(SPOILERS[fault], 1)
    assert lost_at == pytest.approx(FAULT_AT + 0.15, abs=0.011)
    assert tracker.objection == fault


def test_a_foreign_clock_ignores_jitter_and_follows_a_restart():
    clock, random = ForeignClock(), np.random.default_rng(0)
    taken = np.arange(2000) / 400
    ours = [clock.ours([at], 50 + at + random.exponential(0.003))[0] for at in taken]
    assert np.abs(np.diff(ours) - 1 / 400).max() < 1e-4
    assert np.abs(ours - (50 + taken))[-400:].max() < 0.001
    assert clock.ours([0], 60) == [60]


def test_motioncapture_delivers_from_a_process_of_its_own():
    source, poses = CaptureSource(load_link(SAMPLE).state), []
    try:
        wait_until(lambda: poses.extend(source.poll()) or len(poses) > 20, 60)
    finally:
        source.close()
    assert (poses[-1].position.tolist(), poses[-1].quat_wxyz.tolist()) == ([1, 2, 3], [1, 0, 0, 0])
    assert source.fault is None

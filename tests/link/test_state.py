"""The state filter on a simulated race."""

from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from gaterun.link.filter import StateFilter
from gaterun.link.rotations import rotate_in_body
from gaterun.link.sources.base import Pose, StateConfig
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY
from tests.support.flying import builtin_flight

FAULT_AT = 3.0


@cache
def race():
    return list(builtin_flight("split-s", laps=1))[:500]


def run_filter(corrupt=lambda pose, last_good: pose, seconds=0.0):
    """Returns the filter, its errors at each step, and the time at which it lost the drone."""
    steps, random = race(), np.random.default_rng(0)
    times, states = [step.time for step in steps], np.array([step.state for step in steps])
    position = CubicHermiteSpline(times, states[:, POSITION], states[:, VELOCITY])
    attitude = CubicSpline(times, states[:, QUAT_WXYZ])
    estimator, errors = StateFilter(StateConfig(source="mavlink", rate=400), 0.02), []
    for step in steps[1:]:
        for time in step.time - np.arange(4)[::-1] / 400:
            noise = random.standard_normal((2, 3))
            quat = rotate_in_body(attitude(time), 0.0017 * noise[1])
            pose = Pose(time, position(time) + 0.0005 * noise[0], quat)
            if not FAULT_AT <= time < FAULT_AT + seconds:
                estimator.update(last_good := pose)
            elif pose := corrupt(pose, last_good):
                estimator.update(pose)
        estimator.record_command(step.time, step.output.command[1:], KINGFISHER)
        if step.time > 1 and not estimator.is_tracking(step.time):
            return estimator, None, step.time
        errors.append(estimator.state(step.time) - step.state)
    return estimator, np.abs(errors[100:]), None


CORRUPTIONS = {
    "no poses arrive": lambda pose, last: None,
    "the poses are frozen": lambda pose, last: last._replace(time=pose.time),
    "the position jumped": lambda pose, last: pose._replace(position=pose.position + 1),
    "the attitude flipped": lambda pose, last: pose._replace(
        quat_wxyz=rotate_in_body(pose.quat_wxyz, np.array([0, 0, np.pi]))
    ),
}


def test_poses_give_velocity_and_rates_at_80_kmh():
    estimator, errors, _ = run_filter()
    assert estimator.rejected_poses == 0
    assert np.sqrt(np.mean(errors[:, VELOCITY] ** 2)) < 0.04
    assert np.sqrt(np.mean(errors[:, RATES] ** 2)) < 0.12


@pytest.mark.parametrize("fault", CORRUPTIONS)
def test_a_short_fault_is_tolerated_and_a_long_one_is_named(fault):
    _, errors, lost_at = run_filter(CORRUPTIONS[fault], 0.1)
    assert lost_at is None
    assert errors[:, POSITION].max() < 0.1
    estimator, _, lost_at = run_filter(CORRUPTIONS[fault], 1)
    assert lost_at == pytest.approx(FAULT_AT + 0.15, abs=0.011)
    assert estimator.fault == fault

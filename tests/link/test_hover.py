"""Take-off, hover and landing of bench drones that are unbalanced, or unlike their files."""

import math

import numpy as np
import pytest

from gaterun.bench_drone.imperfections import Imperfections
from gaterun.link.rotations import rotate_in_body, tilt
from gaterun.link.supervisor import TIMEOUT_SECONDS, Condition
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY
from tests.support.reactions import PERIOD, assert_lands, assert_motors_stop, assert_reaction


def assert_hovers_and_lands(sim):
    sim.hover()
    sim.clock.run_for(2)
    start = sim.setup.tunnel().centerline.start
    assert math.dist(sim.drone.body.state[POSITION], start) < 0.05
    sim.operator_responds = False
    assert_lands(sim)
    assert [alarm.reason for alarm in sim.alarms()] == [Condition.OPERATOR_LOST]


@pytest.mark.parametrize(
    "imperfections",
    [
        Imperfections(center_of_mass=(0.006, 0)),
        Imperfections(center_of_mass=(0, -0.013)),
        Imperfections(marker_tilt_deg=(0, 7)),
        Imperfections(center_of_mass=(-0.009, 0.009), marker_tilt_deg=(5, -5)),
        Imperfections(thrust=0.5, delay=1.5, motor_lag=1.5, rate_gain=0.5),
        Imperfections(thrust=1.5, delay=1.5, motor_lag=1.5, rate_gain=1.5),
    ],
)
def test_it_holds_a_hover_and_lands(simulate, imperfections):
    assert_hovers_and_lands(simulate("msp", imperfections))


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(4))
def test_it_does_so_with_every_imperfection_at_once(simulate, protocol, seed):
    random = np.random.default_rng([seed, *protocol.encode()])
    offset, tilt = random.uniform(-0.009, 0.009, 2), random.uniform(-5, 5, 2)
    imperfections = Imperfections(*random.uniform(0.6, 1.5, 4), tuple(offset), tuple(tilt))
    assert_hovers_and_lands(simulate(protocol, imperfections))


def test_a_drone_that_cannot_lift_off_is_disarmed(simulate):
    sim = simulate("msp", Imperfections(thrust=0.15))
    sim.arm()
    began = sim.send(Condition.TAKE_OFF)
    assert_motors_stop(sim, assert_reaction(sim, "disarmed", "leave the floor", began, 6, 6.02))


def test_a_rescue_that_is_overdue_descends(simulate, monkeypatch):
    monkeypatch.setattr("gaterun.link.motion._STOPPED_SPEED", 0)
    sim = simulate("msp")
    sim.hover()
    sim.operator_responds = False
    rescue, landing = sim.wait_for_stage("rescue"), sim.wait_for_stage("land")
    assert landing.reason == Condition.TIMEOUT
    assert landing.clock - rescue.clock == pytest.approx(
        TIMEOUT_SECONDS["rescue"], abs=1.1 * PERIOD
    )
    assert_lands(sim)


def test_a_landing_that_cannot_reach_its_point_descends_anyway(simulate, monkeypatch):
    monkeypatch.setattr("gaterun.link.session._LANDING_POINT_RADIUS", 0)
    sim = simulate("msp")
    sim.hover()
    sim.send(Condition.LAND)
    assert_lands(sim)


def test_a_drone_that_is_knocked_over_high_up_is_righted(simulate):
    sim = simulate("px4")
    sim.hover()
    sim.inject("shove")
    sim.wait_for_stage("land")
    for _ in range(12):  # It is turned over steadily, since the filter would reject a jump.
        sim.drone.body.state[RATES] = 12, 0, 0
        sim.clock.run_for(PERIOD)
    assert tilt(sim.drone.body.state[QUAT_WXYZ]) > math.radians(70)
    assert_lands(sim)


def test_a_drone_that_hangs_in_a_net_is_disarmed(simulate):
    sim = simulate("msp")
    sim.hover()
    body = sim.drone.body
    position, upright = body.state[POSITION].copy(), body.state[QUAT_WXYZ].copy()
    for step in range(120):
        angle = min(0.04 * step, 1.5)
        body.state[POSITION], body.state[VELOCITY] = position, 0
        body.state[QUAT_WXYZ] = rotate_in_body(upright, np.array([angle, 0, 0]))
        sim.clock.run_for(PERIOD)
    assert (sim.alarms()[0].reason, sim.firmware.armed) == (Condition.TIPPED_OVER, False)

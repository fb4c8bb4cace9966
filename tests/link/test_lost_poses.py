"""What the link does without poses, on the simulated clock."""

import pytest

from gaterun.link.supervisor import Condition
from tests.support.reactions import (
    PERIOD,
    assert_lands,
    assert_motors_stop,
    assert_reaction,
    assert_thrust_is_cut,
    start_race,
)
from tests.support.simulated_link import FRAME, MOCAP

FAULTS = [("freeze", "are frozen"), ("hide", "no poses"), ("flip", "flipped")]
# The last good pose was captured up to two frames before the fault.
EARLIEST, LATEST = 0.15 - 2 * FRAME, 0.15 + PERIOD


@pytest.fixture
def sim(simulate, protocol):
    return simulate(protocol, state=MOCAP)


@pytest.mark.parametrize(("fault", "reason"), FAULTS)
def test_at_speed_a_short_fault_is_tolerated_and_a_long_one_cuts_the_thrust(sim, fault, reason):
    start_race(sim).inject(f"{fault} 0.08")
    sim.clock.run_for(0.4)
    assert sim.status.stage == "race"
    lost_at = assert_reaction(sim, "disarmed", reason, sim.inject(fault), EARLIEST, LATEST)
    assert_thrust_is_cut(sim, lost_at)


@pytest.mark.parametrize(("fault", "reason"), FAULTS)
def test_a_hovering_drone_sinks_to_the_floor_with_its_motors_on(sim, fault, reason):
    sim.hover()
    assert_reaction(sim, "emergency descent", reason, sim.inject(fault), EARLIEST, LATEST)
    down = sim.wait_for_event("landed", "crashed")
    print(f"\nIt reaches the floor at {down['speed']} m/s")
    assert (down["speed"] < 1.5, sim.firmware.armed) == (True, True)
    assert sim.wait_for_stage("disarmed").reason == Condition.DESCENT_DONE
    assert sim.wait_for_event("disarmed")["by"] == "command"


def test_poses_that_return_end_the_emergency_descent_in_a_landing(simulate, protocol):
    sim = simulate(protocol, state=MOCAP)
    sim.hover()
    sim.inject("hide 0.2")
    assert_lands(sim)
    assert sim.stages()[-4:] == ["emergency descent", "rescue", "land", "disarmed"]


def test_a_flight_controller_that_cannot_level_the_drone_is_disarmed(simulate):
    sim = simulate("msp", channels={})
    sim.hover()
    lost_at = assert_reaction(sim, "disarmed", "no poses", sim.inject("hide"), EARLIEST, LATEST)
    assert_motors_stop(sim, lost_at)

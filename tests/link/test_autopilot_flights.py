"""The whole link with an autopilot, on the simulated clock."""

import numpy as np
import pytest

from gaterun.link.supervisor import Condition
from gaterun.vehicle.state import VELOCITY
from tests.link.test_flights import assert_clean, fly
from tests.rescues import LEAST_LIMITS


def test_ardupilots_stock_acceleration_limit_keeps_the_drone_from_being_armed(simulate):
    sim = simulate("ardupilot")
    sim.firmware.parameters["ATC_ACCEL_P_MAX"] = 110_000.0
    sim.prepare()
    [problem] = sim.problems().values()
    assert problem.startswith("ATC_ACCEL_P_MAX is 110000: set it to 0 or at least 1146000")
    sim.send(Condition.ARM)
    sim.clock.run_for(0.5)
    assert (sim.status.stage, sim.events) == ("pre-flight", [])


@pytest.mark.exhaustive
def test_the_least_acceleration_limits_that_pass_give_a_clean_race(simulate):
    sim = simulate("ardupilot")
    sim.firmware.parameters |= LEAST_LIMITS
    fly(sim)
    print(f"\nlaps of {[lap['seconds'] for lap in sim.seen('lap')]} s")
    assert_clean(sim, laps=3)


@pytest.mark.exhaustive
@pytest.mark.parametrize("protocol", ["px4", "ardupilot"])
def test_the_bench_drones_pilot_brings_it_from_a_race_to_a_hover(sim):
    sim.race()
    sim.clock.run_for(1)
    assert np.linalg.norm(sim.drone.body.state[VELOCITY]) > 10
    sim.firmware.take_over()
    sim.wait_for_stage("taken over", timeout=0.1)
    sim.clock.run_for(6)
    assert [event["event"] for event in sim.events] == ["armed", "took off"]
    assert np.linalg.norm(sim.drone.body.state[VELOCITY]) < 0.1

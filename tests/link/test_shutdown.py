"""Each way in which the link's process or the server can end, on the simulated clock."""

import pytest

from gaterun.link.filter import StateFilter
from gaterun.link.process import disarm_for_dead_link
from tests.support.reactions import (
    AUTOPILOTS,
    BETAFLIGHTS,
    PERIOD,
    assert_delay,
    assert_lands,
    assert_motors_stop,
    assert_reaction,
    next_link_step,
    start_race,
)


def assert_lands_by_itself(sim):
    assert sim.wait_for_event("landed", "crashed", timeout=20)["event"] == "landed"
    assert sim.firmware.armed
    sim.wait_for_event("disarmed")


def test_a_request_to_stop_lands_the_drone_before_the_link_ends(sim):
    start_race(sim).process.stop_requested = True
    assert_reaction(sim, "brake", "asked to stop", sim.clock.now(), 0, PERIOD)
    assert_lands(sim)
    sim.clock.run_until(lambda: sim.link_task.ended, 1)


def test_a_second_interrupt_is_a_kill(sim):
    start_race(sim).process.stop_requested = True
    sim.clock.run_for(10.5 * PERIOD)
    sim.process.kill_requested, killed_at = True, next_link_step(sim)
    assert_motors_stop(sim, killed_at)
    sim.clock.run_until(lambda: sim.link_task.ended, 1)
    assert_delay("the link ends", sim.clock.now() - killed_at, 0.5, 0.5 + PERIOD)


@pytest.mark.parametrize("protocol", BETAFLIGHTS)
def test_a_stall_cannot_cut_the_last_disarms_short(sim):
    sim.arm()
    sim.process.stop_requested = True
    sim.clock.run_for(2 * PERIOD)
    sim.link_task.suspend(until=sim.clock.now() + 0.6)
    assert sim.wait_for_event("disarmed")["by"] == "command"


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_the_link_ends_without_touching_a_pilots_drone(sim):
    start_race(sim).inject("pilot")
    sim.process.stop_requested = True
    sim.clock.run_until(lambda: sim.link_task.ended, 1)
    sim.clock.spawn(lambda: disarm_for_dead_link(sim.link, sim.clock))
    sim.clock.run_for(2)
    assert (sim.firmware.armed, sim.firmware.mode) == (True, sim.firmware.pilot_mode)


@pytest.mark.parametrize("protocol", BETAFLIGHTS)
def test_an_error_in_the_link_disarms_betaflight_before_it_is_raised(sim, monkeypatch):
    start_race(sim).clock.run_for(PERIOD / 2)
    monkeypatch.setattr(StateFilter, "state", lambda *_: 1 / 0)
    failing_at = next_link_step(sim)
    with pytest.raises(ZeroDivisionError):
        sim.clock.run_for(1)
    assert_motors_stop(sim, failing_at)


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_an_error_in_the_link_leaves_the_landing_to_an_autopilot(sim, monkeypatch):
    sim.hover()
    monkeypatch.setattr(StateFilter, "state", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        sim.clock.run_for(1)
    assert sim.firmware.mode == sim.firmware.land_mode
    assert_lands_by_itself(sim)


def test_the_link_lands_the_drone_of_a_killed_server_and_then_ends(sim):
    assert_reaction(sim, "brake", "browser was lost", start_race(sim).kill_server(), 0, PERIOD)
    assert_lands(sim)
    assert sim.stages()[-4:] == ["brake", "rescue", "land", "disarmed"]
    sim.clock.run_until(lambda: sim.link_task.ended, 1)


@pytest.mark.parametrize("protocol", BETAFLIGHTS)
def test_the_betaflight_of_a_dead_link_is_disarmed_through_a_new_radio(sim, protocol):
    start_race(sim).link_task.suspend()
    sim.clock.run_for(0.25)
    assert sim.firmware.armed
    sim.clock.spawn(lambda: disarm_for_dead_link(sim.link, sim.clock))
    # By MSP, a new radio first asks whether a pilot is flying.
    assert_motors_stop(sim, sim.clock.now() + (4 * PERIOD if protocol == "msp" else 0))


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_the_autopilot_of_a_dead_link_is_left_to_its_failsafe(sim):
    sim.hover()
    sim.link_task.suspend()
    sim.clock.spawn(lambda: disarm_for_dead_link(sim.link, sim.clock), delay=0.25)
    assert_lands_by_itself(sim)

"""Each fault on each protocol, on the simulated clock: the reaction, and exactly how late it is."""

import pytest

from gaterun.link.supervisor import Condition
from gaterun.vehicle.residual import load_residual
from tests.support.reactions import (
    AUTOPILOTS,
    BETAFLIGHTS,
    PERIOD,
    WITH_TELEMETRY,
    assert_delay,
    assert_lands,
    assert_motors_stop,
    assert_reaction,
    next_link_step,
    start_race,
)
from tests.support.simulated_link import FRAME, MOCAP

_POLL_SECONDS = 0.05  # An autopilot is asked for its heartbeat this often.


@pytest.mark.parametrize("stage", ["armed", "take-off", "hover", "race", "rescue", "land"])
def test_a_kill_stops_the_motors(sim, stage):
    if stage in ("armed", "take-off"):
        sim.arm()
    elif stage in ("hover", "land"):
        sim.hover()
    else:
        start_race(sim)
    if last_step := {"take-off": Condition.TAKE_OFF, "land": Condition.LAND}.get(stage):
        sim.send(last_step)
    if stage == "rescue":
        sim.solver_task.suspend()
    sim.clock.run_for(0.2)
    assert (sim.status.stage, sim.firmware.armed) == (stage, True)
    killed_at = sim.send(Condition.KILL)
    kill = sim.wait_for_stage("disarmed", timeout=PERIOD)
    assert (kill.reason, kill.alarm) == (Condition.KILL, True)
    assert_delay("kill", kill.clock - killed_at, 0, PERIOD)
    assert_motors_stop(sim, kill.clock)
    sim.clock.run_for(0.2)
    assert (sim.firmware.armed, len(sim.seen("armed"))) == (False, 1)


@pytest.mark.parametrize("protocol", BETAFLIGHTS)
def test_a_lost_serial_port_leaves_the_drone_to_its_failsafe(sim, protocol):
    began = start_race(sim).inject("unplug")
    assert_reaction(sim, "disarmed", "port was lost", began, 0, PERIOD)
    stop = sim.wait_for_event("disarmed")
    assert stop["by"] == "failsafe"
    failsafe = 2.5 if protocol == "crsf" else 1.5  # ExpressLRS repeats the last sticks for 1 s.
    assert_delay("the failsafe", stop["clock"] - began, failsafe - PERIOD, failsafe + 2 * FRAME)


@pytest.mark.parametrize("protocol", BETAFLIGHTS)
def test_betaflight_is_disarmed_as_soon_as_its_radio_is_back(sim):
    start_race(sim).inject("unplug")
    sim.clock.run_for(0.3)
    assert (sim.status.stage, sim.firmware.armed) == ("disarmed", True)
    sim.firmware.set_connected(True)
    restored_at, stop = sim.clock.now(), sim.wait_for_event("disarmed")
    assert stop["by"] == "command"
    # A port is reopened every 0.25 s.
    assert_delay("the motors stop", stop["clock"] - restored_at, 0, 0.25 + 4 * PERIOD + FRAME)


@pytest.mark.parametrize("protocol", AUTOPILOTS)
@pytest.mark.parametrize("outage", [0.3, 1, 30])
def test_an_autopilot_whose_network_is_lost_lands_with_its_motors_on(sim, outage):
    sim.hover()
    sim.inject("unplug")
    sim.clock.run_for(outage)
    sim.firmware.set_connected(True)
    stop = sim.wait_for_event("disarmed", timeout=20)
    [down] = sim.seen("landed", "crashed")
    assert (down["event"], down["clock"] < stop["clock"]) == ("landed", True)
    assert "no poses" in sim.alarms()[0].reason


@pytest.mark.parametrize("protocol", WITH_TELEMETRY)
def test_lost_telemetry_lands_the_drone(simulate, protocol):
    sim, timeout = simulate(protocol, state=MOCAP), 3.5 if protocol in AUTOPILOTS else 2
    sim.hover()
    sim.wire.carries_telemetry = False
    # The last report is up to 0.2 s old.
    since = sim.clock.now()
    assert_reaction(sim, "rescue", "fell silent", since, timeout - 0.2, timeout + 2 * PERIOD)
    assert sim.wait_for_event("landed", "crashed", timeout=20)["event"] == "landed"
    assert sim.wait_for_event("disarmed")["by"] == "command"


@pytest.mark.parametrize("protocol", WITH_TELEMETRY)
def test_the_link_gives_up_a_drone_that_disarms_by_itself(sim):
    start_race(sim).firmware.disarm("failsafe")
    assert_reaction(sim, "disarmed", "controller disarmed", sim.clock.now(), 0, 0.2 + 2 * PERIOD)
    sim.clock.run_for(0.5)
    assert not sim.firmware.armed


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_a_refusal_to_arm_is_shown_with_its_reason(sim):
    sim.prepare()
    sim.firmware.arming_refusal = "Safety switch is on"
    # The radio waits 0.1 s for the reason, which may follow the refusal.
    latest = 0.1 + _POLL_SECONDS + 2 * PERIOD
    assert_reaction(sim, "disarmed", "Safety switch is on", sim.send(Condition.ARM), 0.1, latest)


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_a_safety_pilot_keeps_the_drone_through_every_fault_until_a_kill(sim):
    began = start_race(sim).inject("pilot")
    assert_reaction(sim, "taken over", "took over", began, 0, _POLL_SECONDS + 2 * PERIOD)
    sim.operator_responds = False
    for command in (Condition.LAND, Condition.RACE, Condition.ARM):
        sim.send(command)
    sim.inject("drain")
    sim.inject("unplug")
    sim.clock.run_for(10)
    sim.firmware.set_connected(True)
    sim.clock.run_for(2)
    assert (sim.status.stage, sim.firmware.armed) == ("taken over", True)
    assert sim.firmware.mode == sim.firmware.pilot_mode
    sim.send(Condition.KILL)
    assert_motors_stop(sim, next_link_step(sim))


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_a_pilot_who_takes_over_while_the_network_is_down_keeps_the_drone(sim):
    start_race(sim).inject("unplug")
    sim.inject("pilot")
    sim.clock.run_for(10)
    sim.firmware.set_connected(True)
    sim.clock.run_for(5)
    assert (sim.firmware.armed, sim.firmware.mode) == (True, sim.firmware.pilot_mode)
    assert sim.status.stage == "taken over"
    sim.firmware.disarm("command")
    sim.wait_for_stage("disarmed", timeout=_POLL_SECONDS + 2 * PERIOD)


def test_the_fallback_replaces_a_solver_that_gives_nan(sim):
    overflowing = load_residual("kingfisher").model_dump()
    overflowing["tx"] = [1e6] * len(overflowing["tx"])
    began = sim.race(model="augmented", residual=overflowing)
    assert_reaction(sim, "rescue", "failed repeatedly", began, 10 * PERIOD, 10 * PERIOD)
    assert_lands(sim)


def test_the_fallback_replaces_a_solver_that_hangs(sim):
    start_race(sim).clock.run_for(PERIOD / 2)
    sim.solver_task.suspend()
    assert_reaction(sim, "rescue", "deadlines", next_link_step(sim), 0.05, 0.05)
    assert_lands(sim)


def test_the_fallback_replaces_a_solver_that_is_often_later_than_6_ms(sim):
    start_race(sim).solve_seconds = 0.0059
    sim.clock.run_for(0.5 + 0.8 * PERIOD)
    assert (sim.status.stage, sim.status.health.late_steps) == ("race", 0)
    sim.solve_seconds = 0.0061
    assert_reaction(sim, "rescue", "deadlines", next_link_step(sim), 25 * PERIOD, 25 * PERIOD)
    assert_lands(sim)


def test_a_closed_browser_brakes_along_the_tunnel(sim):
    start_race(sim).operator_responds = False
    assert_reaction(sim, "brake", "browser was lost", sim.send("gone"), 0, PERIOD)
    assert_lands(sim)
    assert sim.stages()[-3:] == ["brake", "land", "disarmed"]


def test_a_silent_browser_lands_the_drone(sim):
    sim.hover()
    sim.operator_responds = False
    sim.send("present")
    assert_reaction(sim, "rescue", "browser was lost", next_link_step(sim), 1, 1 + PERIOD)
    assert_lands(sim)


def test_a_drone_that_leaves_the_geofence_is_stopped_and_landed(sim):
    sim.hover()
    sim.inject("shove")
    # The referee looks once a period, as the link does, so either may see it first. The
    # link steps up to a frame after it, and its estimate may cross the fence a step late.
    left_at = sim.wait_for_event("left the fence")["clock"]
    assert_reaction(sim, "rescue", "geofence", left_at, -PERIOD, PERIOD + FRAME)
    assert_lands(sim)


@pytest.mark.parametrize("protocol", WITH_TELEMETRY)
def test_a_low_battery_brakes_along_the_tunnel_and_blocks_the_next_flight(sim):
    # The voltage is reported every 0.1 to 0.2 s, and its filter takes about 1 s to fall to 14 V.
    assert_reaction(sim, "brake", "battery is low", start_race(sim).inject("drain"), 0.9, 1.2)
    assert_lands(sim)
    sim.prepare()
    assert "V is too near" in sim.problems()["Battery"]
    sim.send(Condition.ARM)
    sim.clock.run_for(0.2)
    assert (sim.status.stage, sim.firmware.armed) == ("pre-flight", False)


def test_the_flight_time_limit_brakes_along_the_tunnel(simulate, protocol):
    sim = simulate(protocol, battery={"longest_flight": 4})
    sim.race(speed_cap=3)
    took_off_at = sim.status.log[sim.stages().index("take-off")].clock
    assert_reaction(sim, "brake", "flight time is up", took_off_at, 4, 4 + PERIOD)
    assert_lands(sim)


def test_a_tunnel_that_leaves_the_geofence_blocks_arming(sim):
    sim.prepare("oval", widths={"w_n": 3})
    assert "the tunnel spans" in sim.problems()["Geofence"]
    sim.send(Condition.ARM)
    sim.clock.run_for(0.2)
    assert (sim.status.stage, sim.firmware.armed) == ("pre-flight", False)


def test_an_abort_before_take_off_disarms(sim):
    sim.arm()
    sim.send(Condition.LAND)
    assert_motors_stop(sim, next_link_step(sim))
    assert (sim.seen("took off"), sim.alarms()) == ([], [])


def test_a_drone_that_does_not_take_off_is_disarmed_after_15_s(simulate):
    sim = simulate("msp")
    sim.arm()
    armed_at = sim.status.log[-1].clock
    assert_motors_stop(sim, assert_reaction(sim, "disarmed", "too long", armed_at, 15, 15 + PERIOD))


def test_land_brakes_along_the_tunnel(sim):
    start_race(sim).send(Condition.LAND)
    assert_lands(sim)
    assert (sim.stages()[-3:], sim.alarms()) == (["brake", "land", "disarmed"], [])
    assert (sim.result.success, sim.result.fault) == (False, None)

"""Each fault on each protocol, on the simulated clock: the reaction, and exactly how late it is.

Every limit is what the design allows, with no slack. The link notices something within one PERIOD,
and the bench drone within one FRAME. `-s` prints the delays.
"""

import pytest

from gaterun.link.filter import StateFilter
from gaterun.link.process import disarm_for_dead_link
from gaterun.link.supervisor import Condition
from gaterun.vehicle.residual import load_residual
from tests.support.simulated_link import FRAME, MOCAP

PERIOD = 0.01
BETAFLIGHTS, AUTOPILOTS = ["sbus", "crsf", "msp"], ["px4", "ardupilot"]
WITH_TELEMETRY = ["crsf", "msp", *AUTOPILOTS]


def start_race(sim):
    """Flies until the drone is on its way to gate 1."""
    sim.race(speed_cap=6)
    sim.clock.run_for(0.6)
    return sim


def assert_delay(what, delay, earliest, latest):
    print(f"\n{what}: {1000 * delay:.1f} ms")
    assert round(earliest, 9) <= round(delay, 9) <= round(latest, 9)


def assert_reaction(sim, stage, reason, since, earliest, latest):
    """Checks the first alarm of the flight, and returns its time."""
    alarm, *_ = sim.clock.run_until(sim.alarms, latest + 1, "an alarm")
    assert (alarm.stage, reason in alarm.reason) == (stage, True), alarm
    assert_delay(alarm.reason, alarm.clock - since, earliest, latest)
    return alarm.clock


def assert_motors_stop(sim, first_disarm_at):
    """Checks that a command stops the motors. Betaflight needs four in a row, an autopilot one."""
    repeats = 3 if sim.link.radio.protocol in BETAFLIGHTS else 0
    stop = sim.wait_for_event("disarmed", timeout=2)
    assert stop["by"] == "command"
    delay = stop["clock"] - first_disarm_at
    assert_delay("the motors stop", delay, repeats * PERIOD, repeats * PERIOD + FRAME)


def assert_lands(sim):
    """Checks that the link lands softly without touching a gate, and disarms at touchdown."""
    assert sim.wait_for_event("landed", "crashed", timeout=20)["event"] == "landed"
    assert not sim.seen("touched")
    sim.clock.run_for(0.1)
    touchdown = sim.status.log[-1]
    assert touchdown.reason == Condition.TOUCHDOWN
    assert_motors_stop(sim, touchdown.clock)


def next_link_step(sim):
    """Returns the time of the link's next step."""
    return sim.link_task.wake_at


@pytest.mark.parametrize("stage", ["armed", "take-off", "hover", "race", "rescue", "land"])
def test_a_kill_stops_the_motors(sim, stage):
    if stage in ("armed", "take-off"):
        sim.arm()
    elif stage in ("hover", "land"):
        sim.hover()
    else:
        start_race(sim)
    last_step = {"take-off": Condition.TAKE_OFF, "land": Condition.LAND, "rescue": "gone"}
    if stage in last_step:
        sim.operator_responds = stage != "rescue"
        sim.send(last_step[stage])
    sim.clock.run_for(0.2)
    assert (sim.status.stage, sim.firmware.armed) == (stage, True)
    killed_at = sim.send(Condition.KILL)
    kill = sim.wait_for_stage("disarmed", timeout=PERIOD)
    assert (kill.reason, kill.alarm) == (Condition.KILL, True)
    assert_delay("kill", kill.clock - killed_at, 0, PERIOD)
    assert_motors_stop(sim, kill.clock)
    sim.clock.run_for(0.2)
    assert (sim.firmware.armed, len(sim.seen("armed"))) == (False, 1)


@pytest.mark.parametrize(
    ("fault", "reason"), [("freeze", "are frozen"), ("hide", "no poses"), ("flip", "flipped")]
)
def test_a_short_mocap_fault_is_tolerated_and_a_long_one_disarms(simulate, protocol, fault, reason):
    sim = start_race(simulate(protocol, state=MOCAP))
    sim.inject(f"{fault} 0.08")
    sim.clock.run_for(0.4)
    assert sim.status.stage == "race"
    # The last good pose is one frame older than the fault, and its time on the link's clock
    # includes the shortest delay of any pose, which is less than a frame.
    began = sim.inject(fault)
    disarmed_at = assert_reaction(sim, "disarmed", reason, began, 0.15 - FRAME, 0.15 + PERIOD)
    assert_motors_stop(sim, disarmed_at)


@pytest.mark.parametrize("protocol", BETAFLIGHTS)
def test_a_lost_serial_port_leaves_the_drone_to_its_failsafe(sim):
    began = start_race(sim).inject("unplug")
    assert_reaction(sim, "disarmed", "port was lost", began, 0, PERIOD)
    stop = sim.wait_for_event("disarmed")
    assert stop["by"] == "failsafe"
    assert_delay("the failsafe", stop["clock"] - began, 1.5 - PERIOD, 1.5 + FRAME)


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_a_lost_network_loses_the_state_and_leaves_the_drone_to_its_failsafe(sim):
    began = start_race(sim).inject("unplug")
    assert_reaction(sim, "disarmed", "no poses", began, 0.15 - 1 / 200, 0.15 + PERIOD)
    stop = sim.wait_for_event("disarmed")
    assert stop["by"] == "failsafe"
    assert_delay("the failsafe", stop["clock"] - began, 1 - PERIOD, 1 + FRAME)


def test_a_drone_is_disarmed_as_soon_as_its_radio_is_back(sim, protocol):
    start_race(sim).inject("unplug")
    sim.clock.run_for(0.3)
    assert (sim.status.stage, sim.firmware.armed) == ("disarmed", True)
    sim.firmware.set_connected(True)
    restored_at, stop = sim.clock.now(), sim.wait_for_event("disarmed")
    assert stop["by"] == "command"
    # A port is reopened every 0.25 s, and MAVLink's disarm is repeated every 0.05 s.
    retry = 0.25 + 3 * PERIOD if protocol in BETAFLIGHTS else 0.05
    assert_delay("the motors stop", stop["clock"] - restored_at, 0, retry + PERIOD + FRAME)


@pytest.mark.parametrize("protocol", WITH_TELEMETRY)
def test_lost_telemetry_lands_the_drone(simulate, protocol):
    sim = simulate(protocol, state=MOCAP)
    sim.hover()
    sim.wire.carries_telemetry = False
    # The last report is up to 0.1 s old.
    assert_reaction(sim, "rescue", "fell silent", sim.clock.now(), 2 - 0.1, 2 + 2 * PERIOD)
    assert_lands(sim)


@pytest.mark.parametrize("protocol", WITH_TELEMETRY)
def test_the_link_gives_up_a_drone_that_disarms_by_itself(sim):
    start_race(sim).firmware.trigger_failsafe()
    assert_reaction(sim, "disarmed", "controller disarmed", sim.clock.now(), 0, 0.1 + 2 * PERIOD)
    sim.clock.run_for(0.5)
    assert not sim.firmware.armed


@pytest.mark.parametrize("protocol", AUTOPILOTS)
def test_a_safety_pilot_keeps_the_drone_until_a_kill(sim):
    sim.hover()
    sim.firmware.mode = 2
    assert_reaction(sim, "disarmed", "pilot took over", sim.clock.now(), 0, 0.1 + PERIOD)
    sim.clock.run_for(2)
    assert sim.firmware.armed
    sim.send(Condition.KILL)
    assert_motors_stop(sim, next_link_step(sim))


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


def test_a_closed_browser_lands_the_drone(sim):
    start_race(sim).operator_responds = False
    assert_reaction(sim, "rescue", "browser was lost", sim.send("gone"), 0, PERIOD)
    assert_lands(sim)


def test_a_silent_browser_lands_the_drone(sim):
    sim.hover()
    sim.operator_responds = False
    sim.send("present")
    assert_reaction(sim, "rescue", "browser was lost", next_link_step(sim), 1, 1 + PERIOD)
    assert_lands(sim)


def test_a_drone_that_leaves_the_geofence_is_stopped_and_landed(sim):
    sim.hover()
    sim.inject("shove")
    # The referee looks once a period, as the link does, so either may see it first.
    left_at = sim.wait_for_event("left the fence")["clock"]
    assert_reaction(sim, "rescue", "geofence", left_at, -PERIOD, PERIOD)
    assert_lands(sim)


@pytest.mark.parametrize("protocol", WITH_TELEMETRY)
def test_a_low_battery_lands_the_drone_and_blocks_the_next_flight(sim):
    # The voltage is reported every 0.1 s, and its filter takes 10 to 12 reports to fall to 14 V.
    assert_reaction(sim, "rescue", "battery is low", start_race(sim).inject("drain"), 0.9, 1.2)
    assert_lands(sim)
    sim.prepare()
    assert "V is too near" in sim.problems()["Battery"]
    sim.send(Condition.ARM)
    sim.clock.run_for(0.2)
    assert (sim.status.stage, sim.firmware.armed) == ("pre-flight", False)


def test_the_flight_time_limit_lands_the_drone(simulate, protocol):
    sim = simulate(protocol, battery={"longest_flight": 3})
    sim.race(speed_cap=3)
    took_off_at = sim.status.log[sim.stages().index("take-off")].clock
    assert_reaction(sim, "rescue", "flight time is up", took_off_at, 3, 3 + PERIOD)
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
    sim = simulate("px4")
    sim.arm()
    armed_at = sim.status.log[-1].clock
    assert_motors_stop(sim, assert_reaction(sim, "disarmed", "too long", armed_at, 15, 15 + PERIOD))


def test_land_brakes_along_the_tunnel(sim):
    start_race(sim).send(Condition.LAND)
    assert_lands(sim)
    assert (sim.stages()[-3:], sim.alarms()) == (["brake", "land", "disarmed"], [])
    assert (sim.result.success, sim.result.fault) == (False, None)


def test_a_signal_disarms_before_the_link_ends(sim):
    start_race(sim).clock.run_for(PERIOD / 2)
    sim.process.stop_requested, stopping_at = True, next_link_step(sim)
    assert_motors_stop(sim, stopping_at)
    sim.clock.run_until(lambda: sim.link_task.ended, 1)
    assert_delay("the link ends", sim.clock.now() - stopping_at, 0.5, 0.5 + PERIOD)


def test_an_error_in_the_link_disarms_before_it_is_raised(sim, monkeypatch):
    start_race(sim).clock.run_for(PERIOD / 2)
    monkeypatch.setattr(StateFilter, "state", lambda *_: 1 / 0)
    failing_at = next_link_step(sim)
    with pytest.raises(ZeroDivisionError):
        sim.clock.run_for(1)
    assert_motors_stop(sim, failing_at)


def test_the_link_lands_the_drone_of_a_killed_server_and_then_ends(sim):
    assert_reaction(sim, "rescue", "browser was lost", start_race(sim).kill_server(), 0, PERIOD)
    assert_lands(sim)
    sim.clock.run_until(lambda: sim.link_task.ended, 1)
    ended_after = sim.clock.now() - sim.status.log[-1].clock
    assert_delay("the link ends", ended_after, 0.5 + PERIOD, 0.5 + 2 * PERIOD)


def test_the_drone_of_a_dead_link_is_disarmed_through_a_new_radio(sim):
    start_race(sim).link_task.suspend()
    sim.clock.run_for(0.25)
    assert sim.firmware.armed
    sim.clock.spawn(lambda: disarm_for_dead_link(sim.link, sim.clock))
    assert_motors_stop(sim, sim.clock.now())


def test_the_race_goes_on_after_a_short_stall_of_the_link_and_the_solver(sim):
    start_race(sim)
    for task in (sim.link_task, sim.solver_task):
        task.suspend(until=sim.clock.now() + 0.04)
    sim.clock.run_for(2)
    assert (sim.status.stage, sim.alarms(), sim.seen("touched")) == ("race", [], [])

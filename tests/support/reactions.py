"""Assertions on the link's reactions, on the simulated clock.

Every limit is what the design allows, with no slack. The link notices something within one PERIOD,
and the bench drone within one FRAME. `-s` prints the delays.
"""

from gaterun.link.supervisor import Condition
from tests.support.simulated_link import FRAME

PERIOD = 0.01
BETAFLIGHTS, AUTOPILOTS = ["sbus", "crsf", "msp"], ["px4", "ardupilot"]
WITH_TELEMETRY = ["crsf", "msp", *AUTOPILOTS]
# Betaflight needs four disarms in a row. An ExpressLRS module repeats the first one by itself.
_DISARM_DELAYS = {
    "sbus": (3 * PERIOD, 3 * PERIOD + FRAME),
    "msp": (3 * PERIOD, 3 * PERIOD + FRAME),
    "crsf": (PERIOD, 2 * PERIOD),
    "px4": (0, FRAME),
    "ardupilot": (0, FRAME),
}
_LAND_DETECTOR_SECONDS = {"px4": 1, "ardupilot": 3}


def start_race(sim):
    """Flies until the drone is on its way to gate 1."""
    sim.race(speed_cap=6)
    sim.clock.run_for(0.6)
    return sim


def next_link_step(sim):
    """Returns the time of the link's next step."""
    return sim.link_task.wake_at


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
    """Checks that a command stops the motors at once."""
    stop = sim.wait_for_event("disarmed", timeout=2)
    assert stop["by"] == "command"
    limits = _DISARM_DELAYS[sim.link.radio.protocol]
    assert_delay("the motors stop", stop["clock"] - first_disarm_at, *limits)


def assert_thrust_is_cut(sim, first_disarm_at):
    """Checks a disarm that is no kill. An autopilot idles until its land detector agrees."""
    if (protocol := sim.link.radio.protocol) in BETAFLIGHTS:
        assert_motors_stop(sim, first_disarm_at)
        return
    sim.clock.run_for(max(first_disarm_at + FRAME - sim.clock.now(), 0))
    assert sim.firmware.throttle == 0
    down = sim.wait_for_event("landed", "crashed")
    stop = sim.wait_for_event("disarmed")
    assert stop["by"] == "command"
    assert_delay("it disarms", stop["clock"] - down["clock"], 0, _LAND_DETECTOR_SECONDS[protocol])


def assert_lands(sim):
    """Checks that the link lands softly without touching a gate, and disarms at touchdown."""
    touchdown = sim.wait_for_stage("disarmed")
    assert touchdown.reason == Condition.TOUCHDOWN, sim.status.log
    assert_thrust_is_cut(sim, touchdown.clock)
    assert sim.wait_for_event("landed", "crashed")["event"] == "landed"
    assert not sim.seen("touched")

"""Who flies an autopilot: the link, a safety pilot or its own failsafe. The clock is simulated."""

import numpy as np
import pytest

from gaterun.link.radios.base import Arming
from gaterun.link.radios.registry import create_radio
from gaterun.link.rotations import heading, tilt
from gaterun.link.wire.mavlink import dialect
from gaterun.vehicle.state import QUAT_WXYZ, VELOCITY
from tests.support.autopilot_rig import HOVER, HOVER_THROTTLE, PERIOD, AutopilotRig

POLL = 0.05
LEVEL_DESCENT = Arming.ARMED, 0.95 * HOVER_THROTTLE, np.zeros(3), True


@pytest.fixture(params=["px4", "ardupilot"])
def protocol(request):
    return request.param


@pytest.fixture
def rig(protocol, monkeypatch):
    return AutopilotRig(protocol, monkeypatch)


@pytest.fixture
def flying(rig):
    return rig.hover()


def cut_uplink(rig, monkeypatch):
    read = rig.wire.read
    monkeypatch.setattr(rig.wire, "read", lambda: read()[:0])
    return lambda: monkeypatch.setattr(rig.wire, "read", read)


def assert_lands_softly(rig, *command):
    rig.hold_until(lambda: not rig.firmware.armed, 15, *command)
    assert (rig.height, rig.impact_speed < 0.9) == (0, True)


def test_it_follows_thrust_and_rates(flying):
    flying.hold(0.1, Arming.ARMED, 0.5, np.array([1.0, 2, 3]))
    assert (flying.radio.armed, flying.radio.taken_over) == (True, False)
    assert flying.firmware.throttle == 0.5
    assert flying.firmware.rates == pytest.approx([1, 2, 3], abs=1e-6)


def test_it_levels_the_drone_at_its_present_heading(flying):
    flying.hold(0.25, Arming.ARMED, HOVER_THROTTLE, np.array([0, 0, 4.0]))
    flying.hold(0.1, Arming.ARMED, HOVER_THROTTLE, np.array([5.0, 0, 0]))
    flying.hold(0.1, *HOVER)
    flying.hold(0.7, *LEVEL_DESCENT)
    target = [sent for sent in flying.messages() if sent.get_type() == "SET_ATTITUDE_TARGET"][-1]
    assert target.type_mask == 7
    assert target.q == pytest.approx([np.cos(0.5), 0, 0, -np.sin(0.5)], abs=1e-3)
    assert tilt(flying.state[QUAT_WXYZ]) < 0.02
    assert heading(flying.state[QUAT_WXYZ]) == pytest.approx(1, abs=1e-3)
    assert flying.firmware.throttle == pytest.approx(LEVEL_DESCENT[1])


# A safety pilot.


def test_a_takeover_is_seen_within_one_poll(flying):
    flying.firmware.take_over()
    assert flying.hold_until(lambda: not flying.radio.armed, 2, *HOVER) <= POLL + PERIOD
    assert flying.radio.taken_over


def test_the_pilots_kill_switch_is_a_takeover(flying):
    flying.report_status(dialect.MAV_STATE_FLIGHT_TERMINATION)
    flying.hold_until(lambda: flying.radio.taken_over, POLL + 2 * PERIOD, *HOVER)
    assert flying.hold(0.5, *HOVER) == set()


def test_a_drone_that_was_taken_over_is_never_taken_back(flying):
    flying.firmware.take_over()
    flying.hold(POLL + PERIOD, *HOVER)
    for mode in (flying.firmware.pilot_mode, flying.firmware.external_mode):
        flying.firmware.mode = mode
        for arming in Arming:
            assert flying.hold(0.3, arming) == set()
            assert (flying.radio.armed, flying.radio.taken_over) == (False, True)
    assert flying.radio.arming_problems() == ["it is armed already"]


@pytest.mark.parametrize("periods", range(6))
def test_a_fault_right_after_a_takeover_does_not_reach_the_pilot(flying, periods):
    flying.hold(periods * PERIOD, *HOVER)
    flying.firmware.take_over()
    assert flying.hold(3, Arming.DISARMED) <= {"set point", "disarm"}
    assert (flying.firmware.armed, flying.height) == (True, pytest.approx(3, abs=0.2))


def test_a_link_that_returns_after_ten_seconds_leaves_the_pilot_flying(flying):
    flying.wire.set_connected(False)
    flying.hold(0.15, *HOVER)
    flying.firmware.take_over()
    flying.hold(10, Arming.DISARMED)
    flying.wire.set_connected(True)
    assert flying.hold(2, Arming.DISARMED) <= {"disarm"}
    assert (flying.firmware.armed, flying.height) == (True, pytest.approx(3, abs=0.2))
    assert (flying.firmware.mode, flying.radio.taken_over) == (flying.firmware.pilot_mode, True)


def test_the_link_may_arm_again_once_the_pilot_has_disarmed(flying):
    flying.firmware.take_over()
    flying.hold(1, Arming.DISARMED)
    flying.firmware.disarm("command")
    flying.hold(1.5, Arming.DISARMED)
    assert not flying.radio.taken_over
    flying.arm()


def test_a_drone_that_disarms_by_itself_is_not_armed_again(flying):
    flying.firmware.disarm("failsafe")
    assert flying.hold(1, *HOVER) == {"set point"}
    assert (flying.radio.armed, flying.radio.taken_over) == (False, False)


@pytest.mark.parametrize("has_pilot", [False, True])
def test_a_new_radio_sends_nothing_to_a_drone_that_it_did_not_arm(flying, has_pilot):
    if has_pilot:
        flying.firmware.take_over()
    flying.radio = create_radio(flying.link)
    assert flying.hold(0.5, Arming.DISARMED) | flying.hold(0.5, Arming.READY) == set()
    if has_pilot:
        flying.hold(5, Arming.DISARMED)
        assert (flying.firmware.armed, flying.height) == (True, pytest.approx(3, abs=0.2))
    else:
        assert_lands_softly(flying, Arming.DISARMED)


# A kill.


@pytest.mark.parametrize("has_pilot", [False, True])
def test_a_kill_stops_the_motors_at_once(flying, has_pilot):
    if has_pilot:
        flying.firmware.take_over()
        flying.hold(1, Arming.DISARMED)
    flying.radio.force_disarm()
    assert flying.hold(PERIOD, Arming.DISARMED) == {"forced disarm"}
    assert not flying.firmware.armed


def test_a_kill_is_repeated_while_the_drone_reports_that_it_is_armed(flying, monkeypatch):
    flying.firmware.take_over()
    restore = cut_uplink(flying, monkeypatch)
    flying.radio.force_disarm()
    flying.hold(8, Arming.DISARMED)
    restore()
    assert flying.hold_until(lambda: not flying.firmware.armed, 1, Arming.DISARMED) <= POLL


def test_a_kill_ends_when_it_is_confirmed(flying):
    flying.radio.force_disarm()
    flying.hold(0.4, Arming.DISARMED)
    flying.firmware.armed = True
    assert flying.hold(1, Arming.DISARMED) == set()


@pytest.mark.parametrize(("silence", "is_killed"), [(4.9, True), (5.1, False)])
def test_a_kill_expires_after_five_seconds_of_silence(flying, silence, is_killed):
    flying.firmware.take_over()
    flying.wire.set_connected(False)
    flying.radio.force_disarm()
    flying.hold(silence, Arming.DISARMED)
    flying.wire.set_connected(True)
    flying.hold(1, Arming.DISARMED)
    assert flying.firmware.armed != is_killed


# Every other disarm.


def test_the_motors_stop_only_on_the_floor_and_it_can_be_armed_again(flying):
    sent = flying.hold(0.7, Arming.DISARMED)
    assert (sent, flying.firmware.armed) == ({"set point", "disarm"}, True)
    assert (flying.firmware.throttle, flying.height < 1) == (0, True)
    flying.hold_until(lambda: not flying.firmware.armed, 3, Arming.DISARMED)
    assert (flying.firmware.disarmed_by, flying.height) == ("command", 0)
    flying.hold(0.1, Arming.DISARMED)
    flying.arm()


def test_a_touchdown_ends_in_a_disarm_and_is_no_takeover(rig, protocol):
    rig.hover(height=0.001)

    def has_disarmed():
        assert not rig.radio.taken_over
        assert rig.height < 0.002
        return not rig.firmware.armed

    seconds = rig.hold_until(has_disarmed, 4, Arming.DISARMED)
    assert seconds == pytest.approx({"px4": 0.8, "ardupilot": 2.6}[protocol], abs=2 * PERIOD)


def test_a_drone_that_has_not_taken_off_is_disarmed_at_once(rig):
    rig.arm()
    rig.hold(PERIOD, Arming.DISARMED)
    assert not rig.firmware.armed


# Silence.


def test_a_drone_that_idles_gets_no_thrust_when_its_telemetry_stops(rig):
    rig.arm()
    rig.wire.carries_telemetry = False
    rig.hold(0.15, Arming.ARMED)
    assert rig.hold(1, Arming.DISARMED) == {"disarm"}
    assert not rig.firmware.armed


def test_two_lost_heartbeats_are_no_fault(flying, monkeypatch):
    """This is the worst case, in which the requests for a heartbeat have no effect."""
    handle = flying.firmware._handle_command

    def ignore_polls(command):
        is_poll = command.command == dialect.MAV_CMD_REQUEST_MESSAGE
        return dialect.MAV_RESULT_DENIED if is_poll else handle(command)

    monkeypatch.setattr(flying.firmware, "_handle_command", ignore_polls)
    flying.hold(1.2, *HOVER)
    flying.hold_until(lambda: flying.radio.telemetry_at == flying.now, 1.1, *HOVER)
    heard_at, flying.wire.carries_telemetry = flying.now, False
    flying.hold_until(lambda: flying.radio.telemetry_lost(flying.now), 4, *HOVER)
    assert flying.now - heard_at == pytest.approx(3.5, abs=1.1 * PERIOD)


def test_without_set_points_it_stays_armed_and_lands_by_itself(flying, protocol):
    flying.hold(0.05, Arming.ARMED, HOVER_THROTTLE, np.array([1.0, 0, 0]))
    flying.fall_silent(1.3)
    assert (flying.firmware.armed, tilt(flying.state[QUAT_WXYZ]) < 0.1) == (True, True)
    climb_rate = {"px4": -0.7, "ardupilot": 0}[protocol]
    assert flying.state[VELOCITY][2] == pytest.approx(climb_rate, abs=0.1)
    flying.fall_silent(12)
    assert (flying.firmware.armed, flying.firmware.disarmed_by) == (False, "failsafe")
    assert flying.impact_speed < 0.9


@pytest.mark.parametrize("command", [(Arming.DISARMED,), LEVEL_DESCENT], ids=["disarm", "level"])
@pytest.mark.parametrize("silence", [0.2, 0.4, 1.2])
def test_a_link_that_returns_does_not_drop_the_drone(flying, command, silence):
    flying.wire.set_connected(False)
    flying.hold(0.15, *HOVER)
    flying.hold(silence, *command)
    flying.wire.set_connected(True)
    flying.hold(0.4, *command)
    assert (flying.firmware.mode, flying.radio.taken_over) == (flying.firmware.land_mode, True)
    assert_lands_softly(flying, Arming.DISARMED)


def test_commands_that_are_lost_on_the_way_up_are_noticed(flying, monkeypatch):
    restore = cut_uplink(flying, monkeypatch)
    flying.hold(1, *HOVER)
    flying.hold(0.2, Arming.DISARMED)
    restore()
    assert_lands_softly(flying, Arming.DISARMED)


def test_lost_telemetry_does_not_stop_the_set_points_and_the_drone_disarms_after_landing(rig):
    rig.hover(height=0.001).wire.carries_telemetry = False
    rig.hold(5, *HOVER)
    assert rig.firmware.mode == rig.firmware.external_mode
    rig.hold(0.1, Arming.ARMED, 0.9 * HOVER_THROTTLE)
    assert_lands_softly(rig, Arming.DISARMED)


def test_a_link_that_is_ending_levels_the_drone_and_puts_it_in_land_mode(flying):
    flying.hold(0.1, Arming.ARMED, 0.6, np.array([5.0, 0, 0]))
    flying.radio.leave_to_failsafe()
    flying.hold(0.1, Arming.DISARMED)
    assert flying.firmware.mode == flying.firmware.land_mode
    flying.fall_silent(15)
    assert (flying.firmware.armed, flying.impact_speed < 0.9) == (False, True)

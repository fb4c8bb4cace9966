"""Betaflight's radios against the bench firmware: checks, refusals, angle mode and failsafe."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from gaterun.bench_drone.betaflight_settings import (
    API_4_5,
    API_2026_6,
    THROTTLE_LIMIT_CLIP,
    THROTTLE_LIMIT_SCALE,
    switch,
)
from gaterun.link.radios.base import Arming
from gaterun.link.radios.registry import create_radio
from gaterun.link.rotations import from_rotation_vector
from gaterun.link.sticks import ChannelMap, Rates
from gaterun.link.wire.msp_settings import Mode
from gaterun.vehicle.state import QUAT_WXYZ
from tests.support.radio_rig import RadioRig

ARM, ANGLE = switch(Mode.ARM, 1), switch(Mode.ANGLE, 2)
TILTED, CRASHED, BOOTING = 8, 6, 9
reporting = pytest.mark.parametrize("protocol", ["crsf", "msp"])
every_protocol = pytest.mark.parametrize("protocol", ["sbus", "crsf", "msp"])


@pytest.fixture
def build(monkeypatch):
    return partial(RadioRig.simulated, monkeypatch)


@pytest.fixture
def rig(build, protocol):
    return build(protocol)


def configure(rig, **settings):
    rig.firmware.settings = replace(rig.firmware.settings, **settings)


@reporting
def test_the_settings_are_compared_with_the_link_file(build, protocol):
    rates = Rates(type="betaflight", rc_rate=(100, 100, 100))
    rig = build(protocol, channels=ChannelMap(order="AERT"), rates=rates)
    assert rig.problems() == [
        "its throttle is up",
        "its channel map is not the link file's AERT",
        "its rates are not the link file's, but actual: "
        "rc_rate [7, 7, 7], expo [0, 0, 0], super_rate [67, 67, 67]",
    ]


@reporting
@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"thr_expo": 40}, "set thr_expo = 0 (it is 40)"),
        ({"api_version": API_2026_6, "thr_hover": 30}, "set thr_hover = 50 (it is 30)"),
        (
            {"throttle_limit_type": THROTTLE_LIMIT_CLIP, "throttle_limit_percent": 99},
            "set throttle_limit_percent = 100 (it is 99)",
        ),
        ({"motor_output_limit": 90}, "set motor_output_limit = 100 (it is 90)"),
        ({"vbat_sag_compensation": 100}, "set vbat_sag_compensation = 0 (it is 100)"),
        ({"rate_limit": (573, 572, 230)}, "set pitch_rate_limit = 573 or more (it is 572)"),
        ({"acc_limit": 20}, "set acc_limit = 0 (it is 20)"),
        ({"deadband": 5}, "set deadband = 0 (it is 5)"),
        ({"mid_rc": 1502}, "set mid_rc = 1500 (it is 1502)"),
        ({"features": {"RX_MSP", "3D"}}, "enter feature -3D"),
        ({"features": {"RX_MSP", "MOTOR_STOP"}}, "enter feature -MOTOR_STOP"),
        ({"failsafe_delay": 16}, "set failsafe_delay = 15 or less (it is 16)"),
        ({"failsafe_procedure": 0}, "set failsafe_procedure = DROP"),
        ({"rxfail_holds_throttle": True}, "enter rxfail 3 a"),
        ({"aux": [switch(Mode.ARM, 3), ANGLE]}, "it does not arm at 2000 µs on AUX1"),
        ({"aux": [ARM]}, "its ANGLE mode is not on at 2000 µs on AUX2"),
        ({"aux": [ARM, switch(Mode.ANGLE, 1)]}, "its ANGLE mode would be on in flight; remove it"),
        ({"aux": [ARM, ANGLE, switch(Mode.HORIZON, 3, 900, 1300)]}, "HORIZON mode would be on"),
        ({"aux": [ARM, ANGLE, switch(Mode.FAILSAFE, 2)]}, "FAILSAFE mode would be on"),
        ({"api_version": 42}, "older than Betaflight 4.2"),
    ],
)
def test_a_setting_that_is_unsafe_or_bends_the_commands_is_named(rig, settings, problem):
    configure(rig, **settings)
    [found] = rig.problems()
    assert problem in found


@reporting
@pytest.mark.parametrize(
    "settings",
    [
        {"thr_mid": 30},
        {"api_version": API_2026_6, "thr_mid": 30, "thr_hover": 30},
        {"throttle_limit_percent": 50},
        {"aux": [ARM, ANGLE, switch(Mode.HORIZON, 3)]},
    ],
)
def test_a_setting_that_has_no_effect_passes(rig, settings):
    configure(rig, **settings)
    rig.fly()
    assert rig.firmware.throttle == pytest.approx(0.5, abs=0.001)


@pytest.mark.parametrize(
    ("settings", "throttle", "roll_rate"),
    [
        ({}, 0.7625, 10),
        ({"thr_expo": 100}, 0.5844, 10),
        ({"throttle_limit_type": THROTTLE_LIMIT_SCALE, "throttle_limit_percent": 80}, 0.62, 10),
        ({"rate_limit": (400, 400, 400)}, 0.7625, 6.98),
    ],
)
def test_over_sbus_such_a_setting_goes_unseen(build, settings, throttle, roll_rate):
    rig = build("sbus")
    configure(rig, **settings)
    rig.fly().hold(0.01, Arming.ARMED, 0.7625, np.array([10.0, 0, 0]))
    assert rig.firmware.throttle == pytest.approx(throttle, abs=0.001)
    assert rig.firmware.rates[0] == pytest.approx(roll_rate, abs=0.02)


@reporting
@pytest.mark.parametrize("api_version", [API_4_5, API_2026_6])
def test_an_arming_flag_blocks_although_the_mode_text_of_4_5_hides_it(rig, api_version):
    configure(rig, api_version=api_version)
    rig.firmware.arming_flags.add(TILTED)
    assert rig.problems() == ["it is tilted by more than small_angle"]
    rig.firmware.arming_flags.clear()
    assert rig.problems(0.3) == []


@reporting
def test_the_settings_are_read_anew_after_a_restart(rig):
    assert rig.problems() == []
    configure(rig, thr_expo=40)
    rig.firmware.arming_flags.add(BOOTING)
    rig.hold(0.3, Arming.READY)
    rig.firmware.arming_flags.clear()
    assert all(rig.problems(0.01) for _ in range(130))
    assert rig.problems(0) == ["set thr_expo = 0 (it is 40)"]


def test_a_channel_that_does_not_arrive_as_sent_is_named(build):
    rig = build("msp")
    handle = rig.firmware._handle_channels
    rig.firmware._handle_channels = lambda us, now: handle([us[0] + 4, *us[1:]], now)
    assert rig.problems() == ["it does not receive the link's roll as sent: enter rxrange reset"]


def test_msp_at_the_default_serial_rate_answers_too_slowly(build):
    rig = build("msp")
    configure(rig, serial_update_rate_hz=100)
    assert rig.problems(2) == ["it answers too slowly; set serial_update_rate_hz = 1000"]


@pytest.mark.parametrize(("protocol", "latest"), [("crsf", 0.6), ("msp", 0.11)])
def test_a_refusal_to_arm_names_its_cause(rig, latest):
    assert rig.problems() == []
    rig.firmware.arming_flags.add(CRASHED)
    assert rig.seconds_until(rig.radio.refusal, Arming.ARMED) <= latest
    assert (rig.radio.refusal(), rig.firmware.armed) == ("it detected a crash", False)
    rig.firmware.arming_flags.remove(CRASHED)
    rig.hold(0.01, Arming.DISARMED)
    assert rig.radio.refusal() is None
    assert rig.fly().radio.refusal() is None


@reporting
def test_an_arm_switch_without_effect_is_a_refusal_after_2_s(rig):
    assert rig.problems() == []
    configure(rig, aux=[])
    assert 2 <= rig.seconds_until(rig.radio.refusal, Arming.ARMED) <= 2.01
    assert rig.radio.refusal() == "it did not react to the arm switch"


@reporting
def test_a_failsafe_in_flight_is_a_disarm_and_no_refusal(rig):
    rig.fly().firmware.trigger_failsafe()
    rig.hold(0.15, Arming.ARMED)
    radio = rig.radio
    assert (radio.armed, radio.disarm_reason(), radio.refusal()) == (
        False,
        "it is in failsafe",
        None,
    )


@every_protocol
def test_a_level_command_turns_on_angle_mode_with_centred_sticks(rig):
    assert rig.fly().radio.can_level
    rig.state[QUAT_WXYZ], rates = from_rotation_vector(np.array([0, 0.4, 0])), np.ones(3)
    rig.hold(0.04, Arming.ARMED, 0.4, rates, True)
    assert rig.firmware.rates == pytest.approx([0, -5 * 0.4, 0], abs=0.01)
    assert rig.firmware.throttle == pytest.approx(0.4, abs=0.001)
    rig.hold(0.04, Arming.ARMED, 0.4, rates)
    assert rig.firmware.rates == pytest.approx(rates, abs=0.01)


def test_angle_mode_needs_a_channel_of_its_own(build):
    assert not build("msp", channels=ChannelMap()).radio.can_level
    with pytest.raises(ValueError, match="angle_aux should be another channel than arm_aux"):
        ChannelMap(angle_aux=1)


@pytest.mark.parametrize(
    ("protocol", "failsafe_delay", "cut", "stop"),
    [("sbus", 15, 0.3, 1.5), ("msp", 4, 0.3, 0.4), ("crsf", 15, 1.3, 2.5), ("crsf", 4, 1.3, 1.4)],
)
def test_how_long_the_motors_run_after_the_link_has_died(rig, failsafe_delay, cut, stop):
    configure(rig, failsafe_delay=failsafe_delay)
    firmware = rig.fly().firmware
    assert rig.seconds_until(lambda: firmware.throttle == 0) == pytest.approx(cut, abs=0.011)
    assert rig.seconds_until(lambda: not firmware.armed) == pytest.approx(stop - cut, abs=0.011)


class TestMspOverride:
    """A safety pilot's handset has MSP OVERRIDE on AUX3. The link overrides up to AUX2."""

    @pytest.fixture
    def rig(self, build):
        rig = build("msp")
        configure(
            rig,
            api_version=API_2026_6,
            features={"RX_SERIAL"},
            aux=[ARM, ANGLE, switch(Mode.MSP_OVERRIDE, 3)],
            msp_override_channels_mask=0b111111,
        )
        self.handset(rig, throttle=1000, arm=1000)
        return rig

    @pytest.fixture
    def flying(self, rig):
        self.handset(rig.fly())
        return rig

    @staticmethod
    def handset(rig, throttle=1300, arm=2000, override=2000):
        rig.firmware.handset_us = [1500, 1500, throttle, 1500, arm, 1000, override, 1000]

    @staticmethod
    def assert_the_pilot_flies(rig):
        assert (rig.radio.taken_over, rig.radio.armed) == (True, False)
        assert (rig.firmware.armed, rig.firmware.throttle) == (True, 0.3)

    def test_it_is_refused_on_a_firmware_that_holds_the_last_sticks(self, rig):
        configure(rig, api_version=API_4_5)
        [problem] = rig.problems()
        assert "before 2026.6 MSP override holds the last sticks" in problem
        rig.hold(0.1, Arming.ARMED)
        rig.hold(0.1, Arming.ARMED, 0.5)
        rig.hold(5)
        assert (rig.firmware.armed, rig.firmware.throttle) == (True, 0.5)

    def test_the_switch_must_be_on_and_the_mask_complete(self, rig):
        self.handset(rig, throttle=1000, arm=1000, override=1000)
        [problem] = rig.problems()
        assert "switch MSP OVERRIDE on" in problem
        self.handset(rig, throttle=1000, arm=1000)
        configure(rig, msp_override_channels_mask=0b100111)
        assert rig.problems() == [
            "it does not receive the link's yaw, AUX1 as sent: add to msp_override_channels_mask"
        ]

    def test_a_flight_without_a_takeover_ends_in_a_disarm(self, flying):
        flying.hold(2, Arming.ARMED, 0.5)
        assert (flying.radio.taken_over, flying.firmware.throttle) == (False, 0.5)
        flying.hold(0.01, Arming.DISARMED)
        assert not flying.firmware.armed

    def test_a_pilot_keeps_the_drone_until_it_is_disarmed(self, flying):
        self.handset(flying, override=1000)
        assert flying.seconds_until(lambda: flying.radio.taken_over, Arming.ARMED, 0.5) <= 0.11
        flying.hold(0.3, Arming.DISARMED)
        self.handset(flying)
        for arming in Arming:
            flying.hold(3, arming)
            self.assert_the_pilot_flies(flying)
        assert flying.problems(0) == ["a pilot has armed it"]
        self.handset(flying, throttle=1000, arm=1000)
        assert (flying.problems(), flying.radio.taken_over) == ([], False)

    def test_a_pilot_keeps_the_drone_when_a_lost_link_returns(self, flying):
        flying.wire.set_connected(False)
        flying.hold(3, Arming.DISARMED)
        flying.wire.set_connected(True)
        flying.hold(1, Arming.DISARMED)
        self.assert_the_pilot_flies(flying)

    def test_a_drone_that_the_link_gives_up_goes_to_the_pilot(self, flying):
        flying.radio.leave_to_failsafe()
        flying.hold(1, Arming.DISARMED)
        self.assert_the_pilot_flies(flying)

    def test_a_pilot_keeps_the_drone_after_a_stall(self, flying):
        flying.hold(0.31)
        flying.hold(0.01, Arming.ARMED, 0.5)
        self.assert_the_pilot_flies(flying)

    def test_a_pilot_keeps_the_drone_when_the_link_is_started_again(self, flying):
        flying.hold(1)
        flying.radio = create_radio(flying.link)
        flying.hold(1, Arming.DISARMED)
        self.assert_the_pilot_flies(flying)

    def test_a_kill_disarms_the_pilots_drone_and_the_next_checks_unlock_it(self, flying):
        self.handset(flying, override=1000)
        flying.hold(0.2, Arming.ARMED, 0.5)
        flying.radio.force_disarm()
        flying.hold(0.01, Arming.DISARMED)
        assert not flying.firmware.armed
        self.handset(flying, throttle=1000, arm=1000)
        flying.hold(1, Arming.DISARMED)
        flying.fly()

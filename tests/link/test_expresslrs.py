"""The CRSF radio through the bench drone's ExpressLRS module."""

import sys
from itertools import pairwise

import numpy as np
import pytest

from gaterun.bench_drone.betaflight_settings import switch
from gaterun.bench_drone.registry import firmware_class
from gaterun.link.radios.base import Arming
from gaterun.link.sticks import ChannelMap
from gaterun.link.wire import crsf
from gaterun.link.wire.msp_settings import Mode
from tests.support.radio_rig import RadioRig


@pytest.fixture
def build(monkeypatch):
    def build(packet_rate=500, telemetry_ratio="1:2", **sections):
        rig = RadioRig.simulated(monkeypatch, "crsf", **sections)
        module = rig.firmware.module
        module.packet_rate, module.telemetry_ratio = packet_rate, telemetry_ratio
        return rig

    return build


def longest_silence(rig, seconds, *command):
    """Returns the longest time between two flight modes."""
    times = set()
    for _ in range(100 * seconds):
        rig.hold(0.01, *command)
        times.add(rig.radio.telemetry_at)
    return max(later - earlier for earlier, later in pairwise(sorted(times - {-np.inf})))


def test_a_module_is_reached_at_400000_baud_by_default(tmp_path):
    firmware = firmware_class("crsf").open(tmp_path)
    rig = RadioRig("crsf", firmware)
    rig.hold_until(lambda: rig.radio.armed is False, Arming.READY)
    assert firmware._wire.baud == (400_000 if sys.platform == "linux" else None)
    firmware.set_connected(False)


def test_a_baud_rate_that_no_module_takes_fails_the_checks(build):
    rig = build(radio={"baud": 420_000})
    rig.hold(0.1, Arming.READY)
    assert rig.radio.fault == (
        "a transmitter module does not take 420000 baud: set radio.baud = 400000"
    )


@pytest.mark.parametrize(
    "radio", [{"baud": 921_600}, {"crsf_address": 0xC8}, {"baud": 9600, "port": "udp://bridge:1"}]
)
def test_other_ways_to_reach_a_module_pass(build, radio):
    assert build(radio=radio).fly().radio.fault is None


def test_a_flight_controller_on_a_wire_needs_no_module(build):
    rig = build(radio={"crsf_address": 0xC8, "baud": 420_000})
    rig.firmware.module = None
    assert rig.fly().radio.fault is None


def test_the_polls_leave_betaflight_time_for_its_flight_mode(build):
    rig = build(radio={"crsf_address": 0xC8})
    rig.firmware.module = None
    assert longest_silence(rig, 5, Arming.READY) <= 0.4 + 0.1 + 0.02


def test_a_new_modules_telemetry_is_too_slow_for_the_timeout(build):
    rig = build(250, "Std")
    assert longest_silence(rig, 12, Arming.READY) > rig.radio.telemetry_timeout


@pytest.mark.parametrize(
    ("packet_rate", "ratio", "advice"),
    [
        (250, "Std", "set its Telem Ratio to 1:8 (it is Std)"),
        (250, "1:16", "set its Telem Ratio to 1:8 (it is 1:16)"),
        (500, "Race", "set its Telem Ratio to 1:16 (it is Race)"),
        (500, "Off", "set its Telem Ratio to 1:16 (it is Off)"),
        (
            50,
            "Std",
            "at 50 Hz the module would skip commands: set its Packet Rate to 250Hz or more",
        ),
        (150, "1:2", "set its Packet Rate to 250Hz or more"),
    ],
)
def test_a_module_that_cannot_carry_the_link_is_told_what_to_set(build, packet_rate, ratio, advice):
    [problem] = build(packet_rate, ratio).problems()
    assert problem.endswith(advice)


@pytest.mark.parametrize(("packet_rate", "ratio"), [(250, "1:8"), (500, "1:16"), (150, "1:4")])
def test_the_least_telemetry_that_passes_reports_within_0_4_s(build, packet_rate, ratio):
    rig = build(packet_rate, ratio).fly(seconds_of_checks=9)
    rig.hold(1, Arming.ARMED, 0.5)  # The reply to the last poll may still be on its way.
    assert longest_silence(rig, 5, Arming.ARMED, 0.5) <= 0.4


def test_a_changed_ratio_is_seen_without_a_restart(build):
    rig = build(250, "Std")
    assert rig.problems()
    rig.firmware.module.telemetry_ratio = "1:2"
    assert rig.problems(4) == []


def test_a_silent_module_is_named(build):
    rig = build()
    rig.wire.carries_telemetry = False
    [problem] = rig.problems()
    assert problem.startswith("the transmitter module does not answer")


@pytest.mark.parametrize(
    ("quality", "problems"),
    [(90, []), (89, ["only 89% of the module's packets reach the receiver"])],
)
def test_a_poor_uplink_blocks_arming(build, quality, problems):
    rig = build()
    rig.firmware.module.link_quality = quality
    assert rig.problems() == problems


def test_aux1_has_two_positions_so_no_other_value_may_arm(build):
    rig = build(channels=ChannelMap(armed_us=1500))
    rig.firmware.settings.aux = [switch(Mode.ARM, 1, 1300, 1700)]
    assert rig.problems() == [
        "ExpressLRS arms on AUX1: set channels.arm_aux = 1 and armed_us = 2000"
    ]
    rig.hold(0.5, Arming.ARMED)
    assert not rig.firmware.armed


def test_angle_mode_must_be_on_a_channel_that_is_carried(build):
    rig = build(channels=ChannelMap(angle_aux=9))
    rig.firmware.settings.aux = [switch(Mode.ARM, 1), switch(Mode.ANGLE, 9)]
    assert rig.problems() == ["ExpressLRS may not carry AUX9: use AUX2 to AUX4 for ANGLE"]
    rig.hold(0.5, Arming.ARMED, 0, np.zeros(3), True)
    assert rig.firmware.modes == {Mode.ARM}


def test_sticks_of_10_bits_are_within_0_04_rad_s_of_any_rate(build):
    rig, errors = build().fly(), []
    for rate in np.linspace(-10, 10, 101):
        rig.hold(0.01, Arming.ARMED, 0.5, np.full(3, rate))
        errors.append(np.abs(rig.firmware.rates - rate).max())
    assert 0.01 < max(errors) < 0.04


def test_requests_alternate_with_channels_and_stop_from_arming_until_after_the_disarm(build):
    rig = build()

    def kinds_sent(seconds, *command):
        rig.wire.transcript.clear()
        rig.hold(seconds, *command)
        frames = crsf.Parser().feed(bytes(rig.wire.transcript))
        assert len(frames) == round(100 * seconds)  # A half-duplex module hears one at a time.
        return [frame.kind for frame in frames]

    checking = kinds_sent(1.3, Arming.READY)
    assert crsf.MSP_REQUEST in checking
    assert all(crsf.RC_CHANNELS in pair for pair in pairwise(checking))
    assert {*kinds_sent(3, Arming.ARMED), *kinds_sent(0.4, Arming.DISARMED)} == {crsf.RC_CHANNELS}

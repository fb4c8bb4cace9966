"""The port that the radios share: its format, and what happens when it is lost or full."""

import socket
from contextlib import suppress

import pytest
import serial

from gaterun.bench_drone.registry import firmware_class
from gaterun.link.radios.base import Arming
from gaterun.link.radios.port import Port, PortConfig, SerialFormat, connect
from gaterun.link.radios.registry import RADIOS
from gaterun.link.wire import crsf
from tests.support.radio_rig import RadioRig
from tests.support.waiting import wait_until


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("sbus", (100_000, "E", 2)),
        ("crsf", (420_000, "N", 1)),
        ("msp", (115_200, "N", 1)),
        ("px4", (921_600, "N", 1)),
        ("ardupilot", (921_600, "N", 1)),
    ],
)
def test_a_serial_port_is_opened_in_the_protocols_format(tmp_path, protocol, expected):
    terminal = firmware_class("sbus").open(tmp_path)
    config = PortConfig(protocol=protocol, **terminal.radio_section())
    with connect(config, RADIOS[protocol].serial_format) as port:
        assert (port.baudrate, port.parity, port.stopbits) == expected
    terminal.set_connected(False)


def test_a_real_serial_port_is_never_shared_and_is_reopened_when_it_is_back(tmp_path):
    firmware = firmware_class("sbus").open(tmp_path)
    rig, second = RadioRig("sbus", firmware), RadioRig("sbus", firmware)
    rig.hold(0.6, Arming.DISARMED)
    rig.hold_until(lambda: not firmware.arming_flags, Arming.DISARMED)
    rig.hold_until(lambda: firmware.armed, Arming.ARMED)
    second.hold(0.01, Arming.DISARMED)
    firmware.set_connected(False)
    rig.hold(0.1, Arming.DISARMED)
    assert all([rig.radio.fault, second.radio.fault, firmware.armed])
    firmware.set_connected(True)
    rig.hold_until(lambda: not firmware.armed, Arming.DISARMED)
    assert (rig.radio.fault, firmware.disarmed_by) == (None, "command")


@pytest.fixture
def full_port(monkeypatch):
    """Returns a port whose write buffer has filled up at time 0, and the socket that drains it."""
    near, far = socket.socketpair()
    near.setblocking(False)
    far.setblocking(False)
    monkeypatch.setattr("gaterun.link.radios.port.connect", lambda *_: near)
    port = Port(PortConfig(protocol="crsf", port="simulated"), SerialFormat(420_000))
    with near, far:
        # The first write is taken in part, and ends in the middle of a frame.
        port.write(frame(1) * 20_000, 0)
        port.write(frame(2), 0)
        yield port, far


def frame(value):
    return crsf.encode_channels([value] * 16)


def drain(peer):
    received = b""
    with suppress(BlockingIOError):
        while data := peer.recv(1 << 20):
            received += data
    return received


def test_a_full_write_buffer_drops_whole_frames_and_keeps_the_port(full_port):
    port, peer = full_port
    port.write(frame(2), 0.3)
    assert port.fault is None
    received = b""
    for _ in range(20):
        received += drain(peer)
        port.write(frame(3), 0.3)
    assert received.replace(frame(3), b"") == frame(1) * 20_000
    assert received.endswith(frame(3))
    port.write(frame(3), 10)
    assert port.fault is None


def test_a_write_buffer_that_stays_full_for_over_0_3_s_is_a_fault(full_port):
    port, _ = full_port
    port.write(frame(2), 0.301)
    assert port.fault == "it takes no more data"


def test_commands_do_not_queue_up_in_a_serial_driver(tmp_path, monkeypatch):
    firmware = firmware_class("sbus").open(tmp_path)
    rig = RadioRig("sbus", firmware)
    rig.hold(0.6, Arming.DISARMED)
    rig.hold_until(lambda: not firmware.arming_flags, Arming.DISARMED)
    with monkeypatch.context() as patch:
        patch.setattr(serial.Serial, "out_waiting", 257)  # A pseudo-terminal always reports 0.
        rig.hold(0.05, Arming.ARMED)
    rig.hold(0.01, Arming.DISARMED, 0.5)
    wait_until(lambda: rig.hold(0.01) or firmware.throttle, 20)
    assert (firmware.armed, rig.radio.fault) == (False, None)
    firmware.set_connected(False)

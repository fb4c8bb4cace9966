"""Each radio against its bench firmware, without the rest of the link."""

import numpy as np
import pytest

from gaterun.bench_drone.registry import firmware_class
from gaterun.link.config import load_link
from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.port import PortConfig, connect
from gaterun.link.radios.registry import RADIOS, create_radio
from gaterun.link.sticks import ChannelMap, Rates
from gaterun.vehicle.state import at_rest
from tests.link.test_config import SAMPLE
from tests.support.simulated_link import wired_firmware
from tests.support.waiting import wait_until


class Rig:
    def __init__(self, protocol, firmware, **sections):
        sections["radio"] = PortConfig(protocol=protocol, **firmware.radio_section())
        self.radio = create_radio(load_link(SAMPLE).model_copy(update=sections))
        self.firmware, self.now = firmware, 0

    def hold(self, seconds, *command):
        """Sends the command for this long, in simulated time."""
        for _ in range(round(100 * seconds)):
            self.now += 0.01
            self.radio.receive(self.now)
            self.radio.send(RadioCommand(*command), self.now)
            self.firmware.step(self.now, at_rest(np.zeros(3), 0), 16)

    def hold_until(self, condition, *command):
        """Sends the command until the condition holds, since a real port may deliver late."""
        wait_until(lambda: self.hold(0.01, *command) or condition(), 20)


@pytest.fixture
def simulated_rig(monkeypatch):
    def build(protocol, **sections):
        firmware, wire = wired_firmware(protocol)
        monkeypatch.setattr("gaterun.link.radios.port.connect", wire.connect)
        return Rig(protocol, firmware, **sections)

    return build


def test_msp_compares_betaflights_settings_with_the_link_file(simulated_rig):
    rig = simulated_rig(
        "msp",
        channels=ChannelMap(order="TAER", arm_aux=2),
        rates=Rates(type="betaflight", rc_rate=(100, 100, 100)),
    )
    rig.hold(1, Arming.READY)
    assert rig.radio.arming_problems() == [
        "its channel map is not the link file's TAER",
        "it does not arm at 2000 µs on AUX2",
        "its rates are not the link file's, but actual: "
        "rc_rate [7, 7, 7], expo [0, 0, 0], super_rate [67, 67, 67]",
    ]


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
    rig, second = Rig("sbus", firmware), Rig("sbus", firmware)
    rig.hold(0.1, Arming.DISARMED)
    rig.hold_until(lambda: firmware.armed, Arming.ARMED)
    second.hold(0.01, Arming.DISARMED)
    firmware.set_connected(False)
    rig.hold(0.1, Arming.DISARMED)
    assert all([rig.radio.fault, second.radio.fault, firmware.armed])
    firmware.set_connected(True)
    rig.hold_until(lambda: not firmware.armed, Arming.DISARMED)
    assert (rig.radio.fault, firmware.disarmed_by) == (None, "command")

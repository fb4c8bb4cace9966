"""The MAVLink radios against their bench firmwares, without the rest of the link."""

import numpy as np
import pytest

from gaterun.link.config import load_link
from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.port import PortConfig
from gaterun.link.radios.registry import create_radio
from gaterun.vehicle.state import at_rest
from tests.link.test_config import SAMPLE
from tests.support.simulated_link import wired_firmware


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


@pytest.fixture
def simulated_rig(monkeypatch):
    def build(protocol, **sections):
        firmware, wire = wired_firmware(protocol)
        monkeypatch.setattr("gaterun.link.radios.port.connect", wire.connect)
        return Rig(protocol, firmware, **sections)

    return build


@pytest.fixture(params=["px4", "ardupilot"])
def flying(request, simulated_rig):
    rig = simulated_rig(request.param)
    rig.hold(1.5, Arming.READY)
    assert rig.radio.arming_problems() == []
    rig.hold(0.3, Arming.ARMED)
    rig.hold(0.1, Arming.ARMED, 0.5, np.array([1.0, 2, 3]))
    assert rig.radio.armed
    assert (rig.firmware.throttle, rig.firmware.rates.tolist()) == (0.5, [1, 2, 3])
    return rig


def test_an_autopilot_is_disarmed_in_flight_and_can_be_armed_again(flying):
    flying.hold(0.01, Arming.DISARMED)
    assert not flying.firmware.armed
    flying.hold(1.5, Arming.READY)
    flying.hold(0.3, Arming.ARMED)
    assert flying.radio.armed


def test_a_safety_pilot_who_takes_over_keeps_the_drone_until_a_kill(flying):
    flying.firmware.mode = 2
    flying.hold(0.2, Arming.ARMED, 0.5)
    assert (flying.radio.armed, flying.firmware.mode) == (False, 2)
    flying.hold(1, Arming.DISARMED)
    assert flying.firmware.armed
    flying.radio.force_disarm()
    flying.hold(0.01, Arming.DISARMED)
    assert not flying.firmware.armed


def test_ardupilot_is_not_armed_while_thrust_means_a_rate_of_climb(simulated_rig):
    rig = simulated_rig("ardupilot")
    rig.firmware.guided_options = 0
    rig.hold(1.5, Arming.READY)
    [problem] = rig.radio.arming_problems()
    assert "GUID_OPTIONS must include 8" in problem

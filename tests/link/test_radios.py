"""Radios against the bench's flight controllers, over real ports but on a made-up clock."""

import time

import numpy as np
import pytest

from gaterun.bench_drone.autopilot import Autopilot
from gaterun.bench_drone.betaflight import MspBetaflight, SbusBetaflight
from gaterun.bench_drone.wiring import Terminal, Udp
from gaterun.link.config import RadioConfig, load_link
from gaterun.link.radios.autopilot import AutopilotRadio
from gaterun.link.radios.base import Output, Switch
from gaterun.link.radios.betaflight import MspRadio, SbusRadio
from gaterun.link.sticks import ChannelMap, Rates
from gaterun.vehicle.state import at_rest
from tests.link.test_config import SAMPLE


class Rig:
    def __init__(self, radio, protocol, wire, firmware, **changes):
        changes["radio"] = RadioConfig(protocol=protocol, port=wire.port)
        self.radio = radio(load_link(SAMPLE).model_copy(update=changes))
        self.wire, self.firmware, self.now = wire, firmware, 0

    def hold(self, seconds, *output):
        for _ in range(round(100 * seconds)):
            self.now += 0.01
            self.radio.listen(self.now)
            self.radio.send(Output(*output), self.now)
            time.sleep(0.001)
            state = at_rest(np.zeros(3), 0)
            self.wire.write(self.firmware.exchange(self.wire.read(), self.now, state, 16))


def test_msp_holds_betaflights_settings_against_the_link_file(tmp_path):
    wrong = {
        "channels": ChannelMap(order="TAER", arm_aux=2),
        "rates": Rates(type="betaflight", rc_rate=(100, 100, 100)),
    }
    rig = Rig(MspRadio, "msp", Terminal(tmp_path / "port"), MspBetaflight(), **wrong)
    rig.hold(1, Switch.READY)
    assert rig.radio.objections() == [
        "its channel map is not the link file's TAER",
        "it does not arm at 2000 µs on AUX2",
        "its rates are not the link file's, but actual: "
        "rc_rate [7, 7, 7], expo [0, 0, 0], super_rate [67, 67, 67]",
    ]


def test_a_port_is_opened_again_when_it_is_back_and_never_shared(tmp_path):
    rig = Rig(SbusRadio, "sbus", Terminal(tmp_path / "port"), SbusBetaflight())
    rig.hold(0.1, Switch.OFF)
    rig.hold(0.1, Switch.ARMED)
    other = Rig(SbusRadio, "sbus", rig.wire, rig.firmware)
    other.hold(0.01, Switch.OFF)
    rig.wire.plug(False)
    rig.hold(0.1, Switch.OFF)
    assert all([rig.radio.port.fault, other.radio.port.fault, rig.firmware.armed])
    rig.wire.plug(True)
    rig.hold(0.5, Switch.OFF)
    assert (rig.radio.port.fault, rig.firmware.armed, rig.firmware.disarmed_by) == (
        None,
        False,
        "command",
    )


@pytest.fixture(params=["px4", "ardupilot"])
def flying(request):
    rig = Rig(AutopilotRadio, request.param, Udp(), Autopilot(request.param == "px4"))
    rig.hold(1.5, Switch.READY)
    assert rig.radio.objections() == []
    rig.hold(0.3, Switch.ARMED)
    rig.hold(0.1, Switch.ARMED, 0.5, np.array([1.0, 2, 3]))
    assert rig.radio.armed
    assert (rig.firmware.throttle, rig.firmware.rates.tolist()) == (0.5, [1, 2, 3])
    return rig


def test_an_autopilot_is_disarmed_in_flight_and_can_be_armed_again(flying):
    flying.hold(0.1, Switch.OFF)
    assert not flying.firmware.armed
    flying.hold(1.5, Switch.READY)
    flying.hold(0.3, Switch.ARMED)
    assert flying.radio.armed


def test_a_safety_pilot_who_takes_over_keeps_the_drone_until_a_kill(flying):
    flying.firmware.mode = 2
    flying.hold(0.2, Switch.ARMED, 0.5)
    assert (flying.radio.armed, flying.firmware.mode) == (False, 2)
    flying.hold(1, Switch.OFF)
    assert flying.firmware.armed
    flying.radio.insist_on_disarming()
    flying.hold(0.05, Switch.OFF)
    assert not flying.firmware.armed


def test_ardupilot_is_not_armed_while_thrust_means_a_rate_of_climb():
    rig = Rig(AutopilotRadio, "ardupilot", Udp(), Autopilot(px4=False))
    rig.firmware.guided_options = 0
    rig.hold(1.5, Switch.READY)
    [objection] = rig.radio.objections()
    assert "GUID_OPTIONS must include 8" in objection

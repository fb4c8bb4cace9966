"""A radio and a bench firmware on simulated time, without the rest of the link."""

from pathlib import Path

import numpy as np

from gaterun.link.config import load_link
from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.port import PortConfig
from gaterun.link.radios.registry import create_radio
from gaterun.link.sticks import ChannelMap
from gaterun.vehicle.drone import load_drone
from gaterun.vehicle.state import at_rest
from tests.support.simulated_link import FRAME, wired_firmware
from tests.support.waiting import wait_until

PERIOD = 0.01
_SAMPLE = Path(__file__).parents[1] / "samples" / "link-v1.toml"


class RadioRig:
    """`radio` holds further keys of that section, and `sections` replace the link file's."""

    def __init__(self, protocol, firmware, radio=(), **sections):
        config = PortConfig(protocol=protocol, **firmware.radio_section() | dict(radio))
        update = {"radio": config, "channels": ChannelMap(angle_aux=2)} | sections
        self.link = load_link(_SAMPLE).model_copy(update=update)
        self.radio, self.firmware = create_radio(self.link), firmware
        self.now, self.state = 0, at_rest(np.zeros(3), 0)

    @classmethod
    def simulated(cls, monkeypatch, protocol, **sections):
        firmware, wire = wired_firmware(protocol)
        monkeypatch.setattr("gaterun.link.radios.port.connect", wire.connect)
        rig = cls(protocol, firmware, **sections)
        rig.wire = wire
        return rig

    def hold(self, seconds, *command):
        """Sends the command for this long. Without a command, the link is dead meanwhile."""
        for _ in range(round(seconds / PERIOD)):
            if command:
                self.radio.receive(self.now)
                self.radio.send(RadioCommand(*command), self.now)
            for _ in range(round(PERIOD / FRAME)):
                self.now = round(self.now + FRAME, 6)
                self.firmware.step(self.now, self.state, 16)

    def hold_until(self, condition, *command):
        """Sends the command until the condition holds, since a real port may deliver late."""
        wait_until(lambda: self.hold(PERIOD, *command) or condition(), 20)

    def seconds_until(self, condition, *command):
        """Returns how long it takes until the condition holds, in whole periods."""
        for periods in range(1, 2000):
            self.hold(PERIOD, *command)
            if condition():
                return round(periods * PERIOD, 2)
        raise AssertionError("the condition did not hold within 20 simulated seconds")

    def problems(self, seconds=1.3):
        """Runs the checks for this long, and returns what blocks the Kingfisher."""
        self.hold(seconds, Arming.READY)
        return self.radio.arming_problems() + self.radio.limit_problems(load_drone("kingfisher"))

    def fly(self, seconds_of_checks=1.3):
        """Passes the checks, arms, and opens half the throttle."""
        assert self.problems(seconds_of_checks) == []
        self.hold(0.5, Arming.ARMED)
        self.hold(0.1, Arming.ARMED, 0.5)
        assert self.firmware.armed
        return self

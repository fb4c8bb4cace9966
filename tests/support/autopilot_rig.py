"""A MAVLink radio and its bench firmware on a point mass, without the rest of the link."""

import numpy as np

from gaterun.link.config import LinkFile
from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.registry import create_radio
from gaterun.link.rotations import rotate_in_body, rotation_matrix
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import dialect
from gaterun.vehicle.drone import GRAVITY
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY, at_rest
from tests.support.simulated_link import wired_firmware

PERIOD, HOVER_THROTTLE = 0.01, 0.44
HOVER = Arming.ARMED, HOVER_THROTTLE
_LINK = {
    "name": "Rig",
    "delay": 0.02,
    "state": {"source": "mavlink", "rate": 100},
    "thrust": {"throttle": [0, 1], "newtons": [0, 38], "volts": 16},
    "geofence": {"min": [-9, -9, -1], "max": [9, 9, 9]},
}


class AutopilotRig:
    """Its body follows the rates at once, and its thrust is quadratic in the throttle."""

    def __init__(self, protocol, monkeypatch, radio=(), **sections):
        self.firmware, self.wire = wired_firmware(protocol)
        monkeypatch.setattr("gaterun.link.radios.port.connect", self.wire.connect)
        radio = {"protocol": protocol, "port": "simulated", **dict(radio)}
        self.link = LinkFile.model_validate(_LINK | sections | {"radio": radio})
        self.radio, self.state = create_radio(self.link), at_rest(np.zeros(3), 0)
        self.now = self.impact_speed = 0.0

    @property
    def height(self):
        return self.state[2]

    def hold(self, seconds, *command):
        """Sends the command for this long, and returns what has reached the firmware by name."""
        start = len(self.wire.transcript)
        for _ in range(round(seconds / PERIOD)):
            self.now += PERIOD
            self.radio.receive(self.now)
            self.radio.send(RadioCommand(*command), self.now)
            self._step_drone()
        return set(filter(None, map(_name, self.messages(start))))

    def hold_until(self, condition, limit, *command):
        """Sends the command until the condition holds, and returns how long that took."""
        began = self.now
        while not condition():
            assert self.now - began < limit
            self.hold(PERIOD, *command)
        return round(self.now - began, 6)

    def fall_silent(self, seconds):
        """Lets the drone fly on with no link at all."""
        for _ in range(round(seconds / PERIOD)):
            self.now += PERIOD
            self._step_drone()

    def report_status(self, system_status):
        """Makes the firmware's heartbeats carry this MAV_STATE."""
        telemetry = self.firmware._telemetry

        def altered(message_id):
            message = telemetry(message_id)
            message.system_status = system_status
            return message

        self.firmware._telemetry = altered

    def messages(self, start=0):
        return mavlink.Parser().feed(bytes(self.wire.transcript[start:]))

    def prepare(self):
        self.hold(1.3, Arming.READY)
        return self.radio.arming_problems()

    def arm(self):
        assert self.prepare() == []
        self.hold_until(lambda: self.radio.armed, 0.3, Arming.ARMED)

    def hover(self, height=3):
        self.arm()
        self.hold_until(lambda: self.height > 0, 0.6, Arming.ARMED, 1.05 * HOVER_THROTTLE)
        self.state, self.impact_speed = at_rest(np.array([0.0, 0, height]), 0), 0.0
        self.hold(0.1, *HOVER)
        return self

    def _step_drone(self):
        firmware, state = self.firmware, self.state
        firmware.step(self.now, state.copy(), 16)
        state[RATES] = firmware.armed * firmware.rates
        state[QUAT_WXYZ] = rotate_in_body(state[QUAT_WXYZ], PERIOD * state[RATES])
        thrust = firmware.armed * (firmware.throttle / HOVER_THROTTLE) ** 2
        acceleration = GRAVITY * (thrust * rotation_matrix(state[QUAT_WXYZ])[:, 2] - [0, 0, 1])
        state[VELOCITY] += PERIOD * acceleration
        state[POSITION] += PERIOD * state[VELOCITY]
        if state[2] <= 0:
            self.impact_speed = max(self.impact_speed, -state[VELOCITY][2])
            state[2] = state[VELOCITY] = 0


def _name(message):
    """Returns the name of a message that can affect the flight, and None for any other."""
    if message.get_type() == "SET_ATTITUDE_TARGET":
        return "set point"
    if message.get_type() == "COMMAND_LONG":
        if message.command == dialect.MAV_CMD_DO_SET_MODE:
            return "mode"
        if message.command == dialect.MAV_CMD_COMPONENT_ARM_DISARM:
            return "arm" if message.param1 else "forced disarm" if message.param2 else "disarm"
    return None

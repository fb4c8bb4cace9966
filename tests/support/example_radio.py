"""An example of a radio with no byte port. It calls a drone's Python API, as with a vendor SDK."""

from gaterun.bench_drone.firmware import Firmware
from gaterun.link.radios.base import Arming, Radio, RadioConfig
from gaterun.link.radios.registry import RADIOS

DRONES = {}
"""The drones that can be reached, by name."""


class SdkConfig(RadioConfig):
    drone: str


class SdkRadio(Radio):
    config_model = SdkConfig
    reports_voltage = True

    def __init__(self, link):
        super().__init__(link)
        self.address = link.radio.drone

    @property
    def fault(self):
        return None if self.address in DRONES else "there is no such drone"

    def receive(self, now):
        if drone := DRONES.get(self.address):
            self.armed, self.telemetry_at = drone.armed, now
            self._update_voltage(drone.volts, now)

    def send(self, command, now):
        if drone := DRONES.get(self.address):
            drone.fly(command.arming is Arming.ARMED, command.throttle, command.rates)

    def force_disarm(self):
        """Does nothing, because every command says whether to be armed."""

    def close(self):
        """Does nothing, because the radio holds no resource."""


def register():
    RADIOS.register("sdk", SdkRadio)


class SdkDrone(Firmware):
    """The other end, which stands for the vendor's drone. The radio needs none of this code."""

    name, volts = "hall drone", None

    @classmethod
    def open(cls, folder):
        drone = cls()
        drone.set_connected(True)
        return drone

    def fly(self, armed, throttle, rates):
        self.armed, self.throttle, self.rates = armed, throttle, rates

    def radio_section(self):
        return {"drone": self.name}

    def step(self, now, state, volts):
        self.volts = volts

    def set_connected(self, connected):
        if connected:
            DRONES[self.name] = self
        else:
            DRONES.pop(self.name, None)

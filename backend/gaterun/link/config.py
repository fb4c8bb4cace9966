"""The link file. It alone names devices and addresses, and only the command line names it."""

import re
from pathlib import Path
from typing import Annotated, Final, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from gaterun.arrays import Array
from gaterun.documents import (
    LENIENT_NUMBER,
    Model,
    Number,
    decode,
    error_context,
    parse_toml,
    read_bytes,
    versioned,
)
from gaterun.link.sticks import ChannelMap, Rates
from gaterun.link.thrust import ThrustMap
from gaterun.vehicle.drone import Positive

LINK_FORMAT: Final = "gaterun-link"
LINK_VERSION: Final = 1
BETAFLIGHT_PROTOCOLS = ("sbus", "crsf", "msp")

_ANY_CASE = BeforeValidator(lambda it: it.strip().lower() if isinstance(it, str) else it)
_ADDRESS = re.compile(r"([\w.-]+):(\d{1,5})", re.ASCII)


def host_and_port(address: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(address)
    if not match or not 0 < int(match[2]) < 2**16:
        raise ValueError("should end in HOST:PORT, such as 192.0.2.1:14550")
    return match[1], int(match[2])


class RadioConfig(Model):
    protocol: Annotated[Literal["sbus", "crsf", "msp", "px4", "ardupilot"], _ANY_CASE]
    port: Annotated[str, Field(pattern=r"^[^\x00]+$", max_length=500)]
    """A serial device, udp://HOST:PORT or tcp://HOST:PORT."""
    baud: Annotated[int, Field(ge=9600, le=12_000_000)] | None = None
    """If left out, the protocol's usual one."""
    local_port: Annotated[int, Field(ge=1, lt=2**16)] | None = None
    """For UDP to a peer that sends to a fixed port."""
    crsf_address: Literal[0xC8, 0xEE] = 0xC8
    """0xC8 is a flight controller, and 0xEE a transmitter module."""
    system: Annotated[int, Field(ge=1, le=254)] = 1
    """The autopilot's MAVLink id."""

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        scheme, found, address = port.partition("://")
        if found and scheme not in ("udp", "tcp"):
            raise ValueError("should be a serial device, udp://HOST:PORT or tcp://HOST:PORT")
        if found:
            host_and_port(address)
        return port


class StateConfig(Model):
    source: Annotated[Literal["vicon-udp", "motioncapture", "mavlink"], _ANY_CASE]
    rate: Annotated[float, Field(ge=30, le=2000), LENIENT_NUMBER]
    """Poses a second."""
    body: Annotated[str, Field(max_length=200)] = ""
    """The drone's name in the motion capture."""
    listen: str | None = None
    """For vicon-udp: this machine's HOST:PORT."""
    system: Annotated[str, _ANY_CASE] | None = None
    """For motioncapture: "vicon", "optitrack", "qualisys" or another that it knows."""
    options: dict[str, str] = {}
    """For motioncapture, such as its hostname."""
    position_noise: Annotated[float, Field(ge=1e-5, le=0.1), LENIENT_NUMBER] = 0.0005
    """m."""
    attitude_noise_deg: Annotated[float, Field(ge=1e-3, le=5), LENIENT_NUMBER] = 0.1
    longest_dropout: Annotated[float, Field(ge=0.05, le=0.5), LENIENT_NUMBER] = 0.15
    """After this many seconds without a pose, the state is lost and the drone is disarmed."""

    @model_validator(mode="after")
    def _has_what_its_source_needs(self) -> Self:
        needs = {"vicon-udp": ("listen", "body"), "motioncapture": ("system", "body")}
        if missing := [name for name in needs.get(self.source, ()) if not getattr(self, name)]:
            raise ValueError(f"the source {self.source} needs {' and '.join(missing)}")
        return self

    @field_validator("listen")
    @classmethod
    def _is_an_address(cls, listen: str) -> str:
        host_and_port(listen)
        return listen


class Battery(Model):
    land_volts: Positive | None = None
    """It lands below this. Needs a radio with telemetry."""
    longest_flight: Annotated[float, Field(ge=1, le=3600), LENIENT_NUMBER] = 120
    """It lands this many seconds after take-off, whatever the voltage."""


class Geofence(Model):
    min: tuple[Number, Number, Number]
    max: tuple[Number, Number, Number]

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if not np.less(self.min, self.max).all():
            raise ValueError("max should be more than min along x, y and z")
        return self

    def holds(self, points: Array) -> bool:
        return bool(((self.min <= points) & (points <= self.max)).all())


class LinkFile(Model):
    format: Literal["gaterun-link"] = LINK_FORMAT
    version: Literal[1] = LINK_VERSION
    name: Annotated[str, Field(min_length=1, max_length=60)]
    delay: Annotated[float, Field(ge=0, le=0.1), LENIENT_NUMBER]
    """From a pose being taken to the flight controller acting on the answer, s."""
    radio: RadioConfig
    state: StateConfig
    thrust: ThrustMap
    geofence: Geofence
    battery: Battery = Battery()
    channels: ChannelMap = ChannelMap()
    rates: Rates | None = None
    """Betaflight's."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        betaflight = self.radio.protocol in BETAFLIGHT_PROTOCOLS
        if betaflight and self.rates is None:
            raise ValueError("rates: is missing; copy them from Betaflight")
        if betaflight and self.state.source == "mavlink":
            raise ValueError("state.source: mavlink needs the radio px4 or ardupilot")
        if self.radio.protocol == "sbus" and self.battery.land_volts:
            raise ValueError("battery.land_volts: SBUS reports no voltage; use longest_flight")
        return self


def load_link(path: Path) -> LinkFile:
    raw = read_bytes(path)
    with error_context(path):
        # Keys below the sections' own are options for somebody else.
        content = parse_toml(decode(raw), levels_in_any_case=2)
        return versioned(content, LinkFile, LINK_FORMAT, LINK_VERSION)

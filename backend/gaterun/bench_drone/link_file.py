"""Writes the link file that reaches a bench drone."""

import json

import numpy as np

from gaterun.bench_drone.betaflight_settings import ANGLE_AUX, DEFAULT_RATES
from gaterun.bench_drone.body import RATED_VOLTS, rated_thrust
from gaterun.bench_drone.mocap import BODY_NAME, FRAME_RATE
from gaterun.flight.settings import Setup
from gaterun.link.config import LINK_FORMAT, LINK_VERSION, Geofence
from gaterun.link.mission import tunnel_extent
from gaterun.link.radios.registry import RADIOS
from gaterun.vehicle.rate_loop import DEFAULT_DELAY

# This line marks a file that may be overwritten, so it must stay as earlier versions wrote it.
HEADER = "# Written by gaterun bench-drone. It holds while that is running."
_THROTTLES = [0.05, 0.2, 0.4, 0.6, 0.8, 1.0]
_FENCE_MARGIN = 1.5
_ODOMETRY_RATE, _LAND_VOLTS = 200, 14.0

Section = dict[str, object]
Sections = dict[str, Section]
"""The tables of a TOML file. The top-level keys are under the name ""."""


def bench_geofence(setup: Setup) -> Geofence:
    low, high = tunnel_extent(setup.tunnel())
    return Geofence(min=np.floor(low - _FENCE_MARGIN), max=np.ceil(high + _FENCE_MARGIN))


def mocap_section(address: str) -> Section:
    return {"source": "vicon-udp", "listen": address, "body": BODY_NAME, "rate": FRAME_RATE}


def bench_link(setup: Setup, protocol: str, radio_section: Section, mocap_address: str) -> Sections:
    """Returns a link file that uses everything that the protocol's radio offers."""
    radio = RADIOS.lookup(protocol)
    thrusts = [round(rated_thrust(setup.drone, throttle), 4) for throttle in _THROTTLES]
    odometry: Section = {"source": "mavlink", "rate": _ODOMETRY_RATE}
    sections: Sections = {
        "": {
            "format": LINK_FORMAT,
            "version": LINK_VERSION,
            "name": "Bench drone",
            "delay": DEFAULT_DELAY,
        },
        "radio": {"protocol": protocol, **radio_section},
        "state": odometry if radio.offers_odometry else mocap_section(mocap_address),
        "thrust": {"throttle": _THROTTLES, "newtons": thrusts, "volts": RATED_VOLTS},
        "geofence": bench_geofence(setup).model_dump(),
    }
    if radio.reports_voltage:
        sections["battery"] = {"land_volts": _LAND_VOLTS}
    if radio.needs_rates:
        sections["channels"] = {"angle_aux": ANGLE_AUX}
        sections["rates"] = DEFAULT_RATES.model_dump()
    return sections


def as_toml(sections: Sections) -> str:
    """Writes each value as JSON, whose strings, numbers and lists are valid TOML."""
    lines = [HEADER]
    for name, section in sections.items():
        lines += ["", f"[{name}]"] if name else []
        for key, value in section.items():
            lines.append(f"{key} = {json.dumps(value, ensure_ascii=False)}")
    return "\n".join(lines) + "\n"

"""The link file that reaches a bench drone."""

import json

import numpy as np

from gaterun.bench_drone.betaflight import RATES
from gaterun.bench_drone.body import RATED_VOLTS, rated_thrust
from gaterun.bench_drone.cameras import BODY_NAME, RATE
from gaterun.flight.settings import Setup
from gaterun.link.config import BETAFLIGHT_PROTOCOLS, LINK_FORMAT, LINK_VERSION, Geofence
from gaterun.link.mission import tunnel_extent
from gaterun.vehicle.rate_loop import DEFAULT_DELAY

HEADING = "# Written by gaterun bench-drone. It holds while that is running."
_THROTTLES = [0.05, 0.2, 0.4, 0.6, 0.8, 1.0]
_FENCE_MARGIN = 1.5
_ODOMETRY_RATE, _LAND_VOLTS = 200, 14.0

Sections = dict[str, dict[str, object]]


def bench_fence(setup: Setup) -> Geofence:
    low, high = tunnel_extent(setup.tunnel())
    return Geofence(min=np.floor(low - _FENCE_MARGIN), max=np.ceil(high + _FENCE_MARGIN))


def bench_link(setup: Setup, protocol: str, port: str, cameras: str) -> Sections:
    thrusts = [round(rated_thrust(setup.drone, it), 4) for it in _THROTTLES]
    sections: Sections = {
        "": {"format": LINK_FORMAT, "version": LINK_VERSION, "name": "Bench drone"},
        "radio": {"protocol": protocol, "port": port},
        "state": {"source": "mavlink", "rate": _ODOMETRY_RATE},
        "thrust": {"throttle": _THROTTLES, "newtons": thrusts, "volts": RATED_VOLTS},
        "geofence": bench_fence(setup).model_dump(),
    }
    sections[""]["delay"] = DEFAULT_DELAY
    if protocol != "sbus":
        sections["battery"] = {"land_volts": _LAND_VOLTS}
    if protocol in BETAFLIGHT_PROTOCOLS:
        sections["state"] = {
            "source": "vicon-udp",
            "listen": cameras,
            "body": BODY_NAME,
            "rate": RATE,
        }
        sections["rates"] = RATES.model_dump()
    return sections


def as_toml(sections: Sections) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    lines = [HEADING]
    for name, fields in sections.items():
        lines += ["", f"[{name}]"] if name else []
        lines += [f"{key} = {json.dumps(it, ensure_ascii=False)}" for key, it in fields.items()]
    return "\n".join(lines) + "\n"

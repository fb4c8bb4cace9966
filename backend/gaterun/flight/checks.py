"""The check that needs both the track and the drone."""

from collections.abc import Iterator

from gaterun.control.speed_profile import conservative_speed_profile
from gaterun.track.centerline import Centerline
from gaterun.track.findings import Finding
from gaterun.vehicle.drone import Drone

MAX_DURATION = 600.0
"""The longest terminal set, in s. The solvers' time and memory grow with it."""


def check_duration(centerline: Centerline, drone: Drone) -> Iterator[Finding]:
    duration = conservative_speed_profile(centerline, drone).time[-1]
    if duration > MAX_DURATION:
        message = (
            f"at a cautious pace, the {drone.name} takes {duration:.0f} s for these "
            f"{centerline.length:.0f} m, and the limit is {MAX_DURATION:.0f} s; shorten the "
            "track, or raise the drone's thrust_max"
        )
        yield Finding("gates", "gates", message)

"""The checks that must all pass before the drone can be armed. Each gives its reason if not."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gaterun.arrays import Array
from gaterun.link.config import LinkFile
from gaterun.link.mission import Mission
from gaterun.link.radios.base import Radio
from gaterun.link.rotations import heading, tilt
from gaterun.link.status import LinkHealth, PreflightCheck
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, VELOCITY

_RATE_TOLERANCE = 0.1
_MOST_TILT_DEG, _MOST_TURN_DEG = 10, 30
_MOST_SPEED, _MOST_OFFSET, _MOST_HEIGHT = 0.2, 0.5, 0.5
_LEAST_THRUST_SHARE = 0.9
_VOLTS_IN_HAND = 1.03


@dataclass(frozen=True)
class Preflight:
    link: LinkFile
    mission: Mission
    radio: Radio
    health: LinkHealth
    state: Array | None
    solver_ready: bool

    def checks(self) -> list[PreflightCheck]:
        found = {
            "Radio": self._radio(),
            "State": self._state(),
            "On the start": self._placing(),
            "Geofence": self._geofence(),
            "Battery": self._battery(),
            "Thrust and rates": self._authority(),
            "Controller": [] if self.solver_ready else ["it is being prepared"],
        }
        return [
            PreflightCheck(name=name, problem="; ".join(it) or None) for name, it in found.items()
        ]

    def _radio(self) -> Iterator[str]:
        if self.health.radio_fault:
            yield self.health.radio_fault
        elif self.radio.armed:
            yield "it is armed already"
        else:
            yield from self.radio.objections()

    def _state(self) -> Iterator[str]:
        measured, stated = self.health.poses_per_second, self.link.state.rate
        if self.health.state_fault:
            yield self.health.state_fault
        elif abs(measured / stated - 1) > _RATE_TOLERANCE:
            yield f"{measured:.0f} poses a second arrive, and the link file says {stated:g}"

    def _placing(self) -> Iterator[str]:
        if self.state is None:
            yield "the drone's place is not known"
            return
        position, quat, start = self.state[POSITION], self.state[QUAT_WXYZ], self.mission.start
        if (offset := math.dist(position[:2], start[:2])) > _MOST_OFFSET:
            yield f"it is {offset:.1f} m from x {start[0]:.1f}, y {start[1]:.1f}"
        elif not self.mission.is_clear(position, start):
            yield "a gate is in the way of the take-off"
        if not -0.1 < position[2] < min(_MOST_HEIGHT, start[2]):
            yield f"it is at a height of {position[2]:.2f} m, and not on the floor"
        if (tilted := math.degrees(tilt(quat))) > _MOST_TILT_DEG:
            yield f"it is tilted by {tilted:.0f}°"
        # This is also what shows a body that was defined back to front in the motion capture.
        turn = math.degrees(math.remainder(self.mission.start_yaw - heading(quat), math.tau))
        if abs(turn) > _MOST_TURN_DEG:
            yield f"turn it {abs(turn):.0f}° to the {'left' if turn > 0 else 'right'}"
        if math.hypot(*self.state[VELOCITY]) > _MOST_SPEED:
            yield "it is moving"

    def _geofence(self) -> Iterator[str]:
        yield from fence_objections(self.link, self.mission.extent)
        if self.state is not None and not self.link.geofence.holds(self.state[POSITION]):
            yield "the drone is outside it"

    def _battery(self) -> Iterator[str]:
        volts, least = self.health.volts, self.link.battery.land_volts
        if least and volts is None:
            yield "no voltage is reported"
        elif least and volts and volts < _VOLTS_IN_HAND * least:
            yield f"{volts:.1f} V is too near the {least:g} V at which it must land"

    def _authority(self) -> Iterator[str]:
        drone, thrust = self.mission.drone, self.link.thrust
        most = thrust.newtons[-1] * thrust.strength(self.health.volts)
        if most < _LEAST_THRUST_SHARE * 4 * drone.thrust_max:
            yield f"the drone's file has {4 * drone.thrust_max:.1f} N, and the map {most:.1f}"
        if thrust.newtons[0] > drone.weight / 2:
            yield f"the thrust map begins at {thrust.newtons[0]:g} N, too high to descend"
        for axis, name in enumerate(("roll", "pitch", "yaw")):
            wanted = drone.rate_max[axis]
            if self.link.rates and (full := self.link.rates.rate(axis, 1)) < wanted:
                yield f"full {name} stick gives {full:.1f} rad/s of the drone's {wanted:g}"


def fence_objections(link: LinkFile, extent: Array) -> list[str]:
    low, high = extent
    return [
        f"the tunnel spans {name} {low[axis]:.1f} to {high[axis]:.1f} m, which is not all inside it"
        for axis, name in enumerate("xyz")
        if low[axis] < link.geofence.min[axis] or high[axis] > link.geofence.max[axis]
    ]

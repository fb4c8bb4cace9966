"""The bench drone at the pace of the clock, and the faults that can be played on it."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import SimpleQueue
from typing import cast, get_args

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.autopilot import Autopilot
from gaterun.bench_drone.betaflight import CrsfBetaflight, MspBetaflight, SbusBetaflight
from gaterun.bench_drone.body import (
    RATED_VOLTS,
    Battery,
    SimulatedBody,
    rate_loop_tick,
    rated_thrust,
)
from gaterun.bench_drone.cameras import RATE, CameraFault, Cameras
from gaterun.bench_drone.firmware import Firmware
from gaterun.bench_drone.referee import News, Referee
from gaterun.bench_drone.wiring import Terminal, Udp, Wire
from gaterun.flight.settings import Setup
from gaterun.link.rotations import turned
from gaterun.vehicle.state import BODY, POSITION, QUAT_WXYZ, RATES, VELOCITY

FAULTS = {
    "freeze [S]": "the motion capture repeats one pose, for good or for S seconds",
    "hide [S]": "it sends nothing",
    "flip [S]": "it has the drone back to front",
    "unplug": "the radio's port goes away",
    "drain": "the battery is nearly empty",
    "shove": "the drone is thrown some 8 m up",
    "reset": "all is mended, and the drone is back on the start",
}
RADIO_DELAY = 0.017
"""With the time to poll and to solve, it makes the 20 ms of the simulators."""
_FRAMES_PER_VERDICT = 4
_STALL_SECONDS = 0.01
_DRAINED_VOLTS = 13.0
_BETAFLIGHTS: dict[str, Callable[[], Firmware]] = {
    "sbus": SbusBetaflight,
    "crsf": CrsfBetaflight,
    "msp": MspBetaflight,
}


class Bench:
    def __init__(
        self, setup: Setup, protocol: str, folder: Path, seed: int, strength: float
    ) -> None:
        """Its motors are `strength` times as strong as its link file says."""
        self._drone, self._strength, centerline = setup.drone, strength, setup.tunnel().centerline
        self._airframe = SimulatedBody(
            rate_loop_tick(setup.drone), centerline.start, centerline.start_yaw
        )
        self._battery, self._referee = Battery(), Referee(setup)
        self.cameras = Cameras(seed)
        serial = protocol in _BETAFLIGHTS
        self._firmware: Firmware = (
            _BETAFLIGHTS[protocol]() if serial else Autopilot(protocol == "px4")
        )
        self.wire: Wire = Terminal(folder / "radio") if serial else Udp()
        self._unplugged = False

    def run(self, typed: SimpleQueue[str]) -> Iterator[News]:
        began = last = time.monotonic()
        for frame in itertools.count():
            time.sleep(max(began + frame / RATE - time.monotonic(), 0))
            gap, last = time.monotonic() - last, time.monotonic()
            if gap > _STALL_SECONDS and self._firmware.armed:
                yield {"event": "this machine stalled", "seconds": round(gap, 3)}
            while not typed.empty():
                yield self._play(typed.get(), frame / RATE)
            was_armed = self._firmware.armed
            self._step(frame)
            if self._firmware.armed and not was_armed:
                yield {"event": "armed"}
            if was_armed and not self._firmware.armed:
                yield {"event": "disarmed", "by": self._firmware.disarmed_by}
            if frame % _FRAMES_PER_VERDICT == 0:
                yield from self._referee.watch(self._airframe)

    def _step(self, frame: int) -> None:
        now, firmware, volts = frame / RATE, self._firmware, self._battery.volts
        state = state_at(self._airframe, now)
        self.cameras.capture(frame, state)
        self.wire.write(firmware.exchange(self.wire.read(), now, state, volts))
        thrust = self._strength * rated_thrust(self._drone, firmware.throttle)
        command = firmware.armed * np.append(thrust * (volts / RATED_VOLTS) ** 2, firmware.rates)
        if not firmware.armed:
            command[1:] = state[RATES]  # So that the rate loop asks nothing of the motors.
        self._airframe.command(command, now + RADIO_DELAY)
        self._battery.draw(command[0] / (4 * self._drone.thrust_max), 1 / RATE)

    def _play(self, line: str, now: float) -> News:
        match line.lower().replace(",", ".").split():
            case [fault] if fault in get_args(CameraFault):
                self.cameras.fail(cast(CameraFault, fault))
            case [fault, seconds] if fault in get_args(CameraFault) and _is_a_time(seconds):
                self.cameras.fail(cast(CameraFault, fault), now + float(seconds))
            case ["unplug"]:
                self.wire.plug(False)
                self._unplugged = True
            case ["drain"]:
                self._battery.resting_volts = _DRAINED_VOLTS
            case ["shove"]:
                self._airframe.shove()
            case ["reset"]:
                self.cameras.fail(None)
                self._airframe.put_back()
                self._battery = Battery()
                if self._unplugged:
                    self.wire.plug(True)
                self._unplugged = False
            case _:
                return {"event": "not understood", "try": ", ".join(FAULTS)}
        return {"event": line.strip().lower()}


def state_at(airframe: SimulatedBody, now: float) -> Array:
    """Frames fall between the ticks of the physics."""
    airframe.advance(now)
    state, since = airframe.state[BODY].copy(), now - airframe.time
    state[POSITION] += since * state[VELOCITY]
    state[QUAT_WXYZ] = turned(state[QUAT_WXYZ], since * state[RATES])
    return state


def _is_a_time(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False

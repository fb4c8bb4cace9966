"""The bench's motion capture: Vicon's UDP stream on loopback, with noise and with faults."""

import math
import socket
from typing import Literal

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.wiring import LOOPBACK
from gaterun.link.rotations import turned
from gaterun.link.wire import vicon
from gaterun.vehicle.state import POSITION, QUAT_WXYZ

RATE, BODY_NAME = 400, "drone"
_NOISE = np.repeat([0.0005, math.radians(0.1)], 3)

CameraFault = Literal["freeze", "hide", "flip"]


class Cameras:
    def __init__(self, seed: int) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind((LOOPBACK, 0))
            self._to = free.getsockname()
        self.address = f"{LOOPBACK}:{self._to[1]}"
        self._random = np.random.default_rng(seed)
        self._fault: CameraFault | None = None
        self._fault_ends = 0.0
        self._last = np.zeros(3), np.array([1.0, 0, 0, 0])

    def fail(self, fault: CameraFault | None, until: float = math.inf) -> None:
        self._fault, self._fault_ends = fault, until

    def capture(self, frame: int, state: Array) -> None:
        fault = self._fault if frame / RATE < self._fault_ends else None
        if fault != "freeze":
            noise = _NOISE * self._random.standard_normal(6)
            flip = (0, 0, math.pi * (fault == "flip"))
            self._last = state[POSITION] + noise[:3], turned(state[QUAT_WXYZ], noise[3:] + flip)
        if fault != "hide":
            datagram = vicon.encode(BODY_NAME, vicon.Sighting(frame, *self._last))
            self._socket.sendto(datagram, self._to)

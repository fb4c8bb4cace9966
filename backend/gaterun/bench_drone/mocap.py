"""The bench drone's motion capture: Vicon's stream, with noise and injectable faults."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import rotate_in_body
from gaterun.link.wire import vicon
from gaterun.vehicle.state import POSITION, QUAT_WXYZ

FRAME_RATE, BODY_NAME = 400, "drone"
_NOISE_STD = np.repeat([0.0005, math.radians(0.1)], 3)

MocapFault = Literal["freeze", "hide", "flip"]


class SimulatedMocap:
    def __init__(self, seed: int, send: Callable[[bytes], None]) -> None:
        self._send, self._random = send, np.random.default_rng(seed)
        self._fault: MocapFault | None = None
        self._fault_until = 0.0
        self._last_pose = np.zeros(3), np.array([1.0, 0, 0, 0])

    def set_fault(self, fault: MocapFault | None, until: float = math.inf) -> None:
        self._fault, self._fault_until = fault, until

    def capture(self, frame: int, state: Array) -> None:
        fault = self._fault if frame / FRAME_RATE < self._fault_until else None
        if fault != "freeze":
            noise = _NOISE_STD * self._random.standard_normal(6)
            flip = (0, 0, math.pi * (fault == "flip"))
            quat = rotate_in_body(state[QUAT_WXYZ], noise[3:] + flip)
            self._last_pose = state[POSITION] + noise[:3], quat
        if fault != "hide":
            self._send(vicon.encode(BODY_NAME, vicon.ObjectPose(frame, *self._last_pose)))

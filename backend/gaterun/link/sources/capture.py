"""Poses from the `motioncapture` package.

It runs in a subprocess, because it blocks the whole interpreter while its server is unreachable.
"""

import json
import os
import struct
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from gaterun.link.radios.base import Radio
from gaterun.link.sources.base import Pose, StateConfig, StateSource
from gaterun.realtime import Clock

_RECORD = struct.Struct("<q7d")  # The reader writes a frame number, a position and a quaternion.
_READER = Path(__file__).with_name("capture_reader.py")
_RESTART_SECONDS = 10.0


class MotionCaptureConfig(StateConfig):
    required_keys = ("system", "body")


class MotionCaptureSource(StateSource):
    config_model = MotionCaptureConfig

    def __init__(self, config: StateConfig, radio: Radio, clock: Clock) -> None:
        super().__init__(config, radio, clock)
        self._reader: subprocess.Popen[bytes] | None = None
        self._received_at = 0.0

    def poll(self) -> list[Pose]:
        now = self._clock.now()
        if not self._reader or now > self._received_at + _RESTART_SECONDS:
            self._restart(now)
        data = b""
        if self._reader and self._reader.stdout:
            with suppress(BlockingIOError):
                data = os.read(self._reader.stdout.fileno(), 1000 * _RECORD.size)
            if self._reader.poll() is not None:
                self.fault = "motioncapture failed; the server's output says why"
        records = list(_RECORD.iter_unpack(data))
        valid = [record for record in records if np.isfinite(record).all() and any(record[4:])]
        if records:
            self._received_at = now
            self.fault = None if valid else f"the frames do not show '{self._config.body}'"
        times = self._local_times([record[0] / self._config.rate for record in valid])
        return [
            Pose(time, np.array(record[1:4]), np.array(record[4:]) / np.linalg.norm(record[4:]))
            for time, record in zip(times, valid, strict=True)
        ]

    def close(self) -> None:
        if self._reader:
            self._reader.kill()
            self._reader.communicate()

    def _restart(self, now: float) -> None:
        self.close()
        self._reader, self._received_at, config = None, now, self._config
        if not find_spec("motioncapture"):
            self.fault = "motioncapture is not installed: pip install motioncapture"
            return
        self.fault = f"connecting to {config.system}"
        arguments = json.dumps([config.system, config.options, config.body, config.rate])
        command = [sys.executable, "-P", str(_READER), arguments]
        self._reader = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        assert self._reader.stdout
        os.set_blocking(self._reader.stdout.fileno(), False)

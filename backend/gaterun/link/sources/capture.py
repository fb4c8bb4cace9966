"""The `motioncapture` package, in a process of its own: without a server it freezes Python."""

import json
import os
import struct
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from gaterun.link.config import StateConfig
from gaterun.link.sources.base import ForeignClock, Pose, StateSource

_RECORD = struct.Struct("<q7d")  # As the reader writes it.
_READER = Path(__file__).with_name("capture_reader.py")
_RESTART_SECONDS = 10.0


class CaptureSource(StateSource):
    def __init__(self, config: StateConfig) -> None:
        self._config, self._clock = config, ForeignClock()
        self._reader: subprocess.Popen[bytes] | None = None
        self._heard_at = 0.0

    def poll(self) -> list[Pose]:
        now = time.monotonic()
        if not self._reader or now > self._heard_at + _RESTART_SECONDS:
            self._restart(now)
        data = b""
        if self._reader and self._reader.stdout:
            with suppress(BlockingIOError):
                data = os.read(self._reader.stdout.fileno(), 1000 * _RECORD.size)
            if self._reader.poll() is not None:
                self.fault = "motioncapture failed; the server's output says why"
        records = list(_RECORD.iter_unpack(data))
        seen = [it for it in records if np.isfinite(it).all() and any(it[4:])]
        if records:
            self._heard_at = now
            self.fault = None if seen else f"the frames do not show '{self._config.body}'"
        times = self._clock.ours([it[0] / self._config.rate for it in seen], time.monotonic())
        return [
            Pose(at, np.array(it[1:4]), np.array(it[4:]) / np.linalg.norm(it[4:]))
            for at, it in zip(times, seen, strict=True)
        ]

    def close(self) -> None:
        if self._reader:
            self._reader.kill()
            self._reader.communicate()

    def _restart(self, now: float) -> None:
        self.close()
        self._reader, self._heard_at, config = None, now, self._config
        if not find_spec("motioncapture"):
            self.fault = "motioncapture is not installed: pip install motioncapture"
            return
        self.fault = f"connecting to {config.system}"
        asked = json.dumps([config.system, config.options, config.body, config.rate])
        command = [sys.executable, "-P", str(_READER), asked]
        self._reader = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        assert self._reader.stdout
        os.set_blocking(self._reader.stdout.fileno(), False)

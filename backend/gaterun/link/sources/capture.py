"""Poses from the `motioncapture` package.

It runs in a subprocess, because it blocks the whole interpreter while its server is unreachable.
"""

import json
import os
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec

import numpy as np

from gaterun.link.radios.base import Radio
from gaterun.link.sources import capture_reader
from gaterun.link.sources.base import Pose, StateConfig, StateSource
from gaterun.link.sources.capture_reader import RECORD
from gaterun.link.sources.frame_numbering import FrameNumbering
from gaterun.realtime import Clock

_RESTART_SECONDS = 10.0


class MotionCaptureConfig(StateConfig):
    required_keys = ("system", "body")


class MotionCaptureSource(StateSource):
    config_model = MotionCaptureConfig
    counts_frames = True

    def __init__(self, config: StateConfig, radio: Radio, clock: Clock) -> None:
        super().__init__(config, radio, clock)
        self._reader: subprocess.Popen[bytes] | None = None
        self._received_at = 0.0
        self._numbering = FrameNumbering(config.position_noise)

    def poll(self) -> list[Pose]:
        records, stamps, arrivals, bodies = list(RECORD.iter_unpack(self._read())), [], [], []
        for arrival, *values in records:
            body = np.array(values)
            shown = np.isfinite(body).all() and body[3:].any()
            self.fault = None if shown else f"the frames do not show '{self._config.body}'"
            if (frame := self._numbering.number(arrival, body[:3] if shown else None)) is not None:
                stamps.append(frame / self._config.rate)
                # A late frame that was taken for the next would otherwise seem to be early.
                arrivals.append(max(arrival, self._numbering.grid.time_of(frame)))
                bodies.append(body)
        return [
            Pose(time, body[:3], body[3:] / np.linalg.norm(body[3:]))
            for time, body in zip(self._local_times(stamps, arrivals), bodies, strict=True)
        ]

    def timing_problems(self) -> list[str]:
        if self._config.system == "vrpn":
            return [
                "motioncapture reads VRPN only every 10 ms, so its poses cannot be timed: "
                'set state.system = "vicon", "optitrack" or "qualisys"'
            ]
        if self._numbering.grid.is_irregular:
            return [
                "the frames come too irregularly to be numbered: "
                "send them by a cable, or lower the cameras' rate and state.rate"
            ]
        return super().timing_problems()

    def close(self) -> None:
        if self._reader:
            self._reader.kill()
            self._reader.communicate()

    def _read(self) -> bytes:
        """Returns the reader's new records, and restarts it if it has long been silent."""
        now, data = self._clock.now(), b""
        if not self._reader or now > self._received_at + _RESTART_SECONDS:
            self._restart(now)
        if self._reader and self._reader.stdout:
            with suppress(BlockingIOError):
                data = os.read(self._reader.stdout.fileno(), 1000 * RECORD.size)
            if self._reader.poll() is not None:
                self.fault = "motioncapture failed; the server's output says why"
        if data:
            self._received_at = now
        return data

    def _restart(self, now: float) -> None:
        self.close()
        self._reader, self._received_at, config = None, now, self._config
        if not find_spec("motioncapture"):
            self.fault = "motioncapture is not installed: pip install motioncapture"
            return
        self.fault = f"connecting to {config.system}"
        arguments = json.dumps([config.system, config.options, config.body])
        command = [sys.executable, "-P", capture_reader.__file__, arguments]
        self._reader = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        assert self._reader.stdout
        os.set_blocking(self._reader.stdout.fileno(), False)

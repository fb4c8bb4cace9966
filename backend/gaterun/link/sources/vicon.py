"""Vicon Tracker's UDP stream."""

import socket
import time
from contextlib import suppress

from gaterun.link.config import StateConfig, host_and_port
from gaterun.link.sources.base import ForeignClock, Pose, StateSource
from gaterun.link.wire import vicon

_MOST_DATAGRAMS = 400


class ViconSource(StateSource):
    def __init__(self, config: StateConfig) -> None:
        self._config, self._clock = config, ForeignClock()
        self._socket: socket.socket | None = None

    def poll(self) -> list[Pose]:
        datagrams: list[bytes] = []
        if listener := self._socket or self._listen():
            with suppress(BlockingIOError):
                while len(datagrams) < _MOST_DATAGRAMS:
                    datagrams.append(listener.recv(2048))
        name = self._config.body
        seen = [sighting for it in datagrams if (sighting := vicon.decode(it, name))]
        if datagrams:
            self.fault = None if seen else f"Vicon's frames do not show '{name}'"
        times = self._clock.ours([it.frame / self._config.rate for it in seen], time.monotonic())
        return [Pose(at, it.position, it.quat_wxyz) for at, it in zip(times, seen, strict=True)]

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _listen(self) -> socket.socket | None:
        listener = socket.socket(type=socket.SOCK_DGRAM)
        try:
            listener.bind(host_and_port(self._config.listen or ""))
        except OSError as error:
            listener.close()
            self.fault = f"cannot listen on {self._config.listen}: {error.strerror}"
            return None
        listener.setblocking(False)
        self._socket, self.fault = listener, None
        return listener

"""Poses from Vicon Tracker's UDP stream."""

import socket
from contextlib import suppress

from gaterun.link.fields import host_and_port
from gaterun.link.radios.base import Radio
from gaterun.link.sources.base import Pose, StateConfig, StateSource
from gaterun.link.wire import vicon
from gaterun.realtime import Clock

_MAX_DATAGRAMS_PER_POLL = 400


class ViconConfig(StateConfig):
    required_keys = ("listen", "body")


class ViconSource(StateSource):
    config_model = ViconConfig

    def __init__(self, config: StateConfig, radio: Radio, clock: Clock) -> None:
        super().__init__(config, radio, clock)
        self._socket: socket.socket | None = None

    def poll(self) -> list[Pose]:
        datagrams, name = self._receive(), self._config.body
        samples = [sample for datagram in datagrams if (sample := vicon.decode(datagram, name))]
        if datagrams:
            self.fault = None if samples else f"Vicon's frames do not show '{name}'"
        times = self._local_times([sample.frame / self._config.rate for sample in samples])
        return [
            Pose(time, sample.position, sample.quat_wxyz)
            for time, sample in zip(times, samples, strict=True)
        ]

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _receive(self) -> list[bytes]:
        datagrams: list[bytes] = []
        if not self._socket:
            try:
                self._socket, self.fault = listen(self._config.listen or ""), None
            except OSError as error:
                self.fault = f"cannot listen on {self._config.listen}: {error.strerror}"
                return datagrams
        with suppress(BlockingIOError):
            while len(datagrams) < _MAX_DATAGRAMS_PER_POLL:
                datagrams.append(self._socket.recv(2048))
        return datagrams


def listen(address: str) -> socket.socket:
    """Returns a non-blocking UDP socket that is bound to HOST:PORT."""
    listener = socket.socket(type=socket.SOCK_DGRAM)
    try:
        listener.bind(host_and_port(address))
    except OSError:
        listener.close()
        raise
    listener.setblocking(False)
    return listener

"""Poses from Vicon Tracker's UDP stream."""

import socket

from gaterun.link.fields import host_and_port
from gaterun.link.radios.base import Radio
from gaterun.link.sources import udp
from gaterun.link.sources.base import Pose, StateConfig, StateSource
from gaterun.link.wire import vicon
from gaterun.realtime import Clock


class ViconConfig(StateConfig):
    required_keys = ("listen", "body")


class ViconSource(StateSource):
    config_model = ViconConfig
    counts_frames = True

    def __init__(self, config: StateConfig, radio: Radio, clock: Clock) -> None:
        super().__init__(config, radio, clock)
        self._reader: udp.DatagramReader | None = None

    def poll(self) -> list[Pose]:
        datagrams, name = self._receive(), self._config.body
        samples, arrivals = [], []
        for datagram, arrival in datagrams:
            if sample := vicon.decode(datagram, name):
                samples.append(sample)
                arrivals.append(arrival)
        if datagrams:
            self.fault = None if samples else f"Vicon's frames do not show '{name}'"
        times = self._local_times(
            [sample.frame / self._config.rate for sample in samples], arrivals
        )
        return [
            Pose(time, sample.position, sample.quat_wxyz)
            for time, sample in zip(times, samples, strict=True)
        ]

    def close(self) -> None:
        if self._reader:
            self._reader.close()

    def _receive(self) -> list[tuple[bytes, float | None]]:
        if not self._reader:
            try:
                listener = listen(self._config.listen or "")
            except OSError as error:
                self.fault = f"cannot listen on {self._config.listen}: {error.strerror}"
                return []
            self._reader, self.fault = udp.DatagramReader(listener, self._clock), None
        return self._reader.read()


def listen(address: str) -> socket.socket:
    """Returns a non-blocking UDP socket that is bound to HOST:PORT."""
    return udp.bind(*host_and_port(address))

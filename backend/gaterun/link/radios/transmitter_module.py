"""Reads the settings of a CRSF transmitter module, and checks that they can carry the link."""

import math
from collections.abc import Iterator

from gaterun.link.sticks import HIGH_US, ChannelMap
from gaterun.link.wire import crsf
from gaterun.vehicle.state import CONTROL_PERIOD

_RETRY_SECONDS, _REFRESH_SECONDS = 0.2, 1.0
_RATIO_PARAMETER, _LAST_PARAMETER = b"Telem Ratio", 8
_MIN_TELEMETRY_RATE = 30  # At 5 bytes a packet, some four flight modes then arrive a second.
_MIN_UPLINK_QUALITY = 90
_LAST_COMMON_AUX = 4  # Every switch mode of ExpressLRS 3 and 4 carries AUX1 to AUX4.


class TransmitterModule:
    """It pings the module, and searches an ExpressLRS module's parameters for its telemetry ratio.

    A parameter comes in chunks. They add up to its folder, its type, its name, and for a selection
    the options with semicolons between them and the index of the chosen one.
    """

    def __init__(self, address: int) -> None:
        self._address = address
        self.is_present = address == crsf.TRANSMITTER
        """A module also accepts a flight controller's address, and then its frames reveal it."""
        self._is_expresslrs: bool | None = None
        self._packet_rate: float | None = None
        self._ratio: str | None = None
        self._uplink_quality: int | None = None
        self._parameter, self._chunks = 1, list[bytes]()
        self._chunks_left: int | None = None
        self._request_at, self._awaits_reply = -math.inf, False

    def request(self, now: float) -> bytes | None:
        """Returns the frame to send to the module, if one is due."""
        if not self.is_present or self._is_expresslrs is False or now < self._request_at:
            return None
        self._request_at, self._awaits_reply = now + _RETRY_SECONDS, True
        if self._is_expresslrs is None:
            return crsf.encode_request(crsf.DEVICE_PING, crsf.TRANSMITTER, b"", self._address)
        content = bytes([self._parameter, len(self._chunks)])
        return crsf.encode_request(crsf.PARAMETER_READ, crsf.TRANSMITTER, content, self._address)

    def update(self, frame: crsf.Frame, now: float) -> None:
        if rate := crsf.packet_rate(frame):
            self._packet_rate, self.is_present = rate, True
        elif (quality := crsf.uplink_quality(frame)) is not None:
            self._uplink_quality = quality
        elif info := crsf.reply_content(frame, crsf.DEVICE_INFO, crsf.TRANSMITTER):
            serial_number = info.partition(b"\0")[2][:4]
            self._is_expresslrs, self._request_at = serial_number == b"ELRS", now
        elif entry := crsf.reply_content(frame, crsf.PARAMETER_ENTRY, crsf.TRANSMITTER):
            self._add_chunk(entry, now)

    def link_problems(self) -> Iterator[str]:
        """Yields each reason why commands or telemetry would not get through."""
        if not self.is_present:
            return
        if self._is_expresslrs is None:
            yield "the transmitter module does not answer: check its power, wiring and radio.baud"
        elif self._is_expresslrs and not (self._packet_rate and self._ratio):
            yield "the transmitter module's settings are still being read"
        elif self._packet_rate and self._ratio:
            yield from _rate_problems(self._packet_rate, self._ratio)

    def arming_problems(self, channels: ChannelMap) -> Iterator[str]:
        yield from self.link_problems()
        if self._uplink_quality is not None and self._uplink_quality < _MIN_UPLINK_QUALITY:
            yield f"only {self._uplink_quality}% of the module's packets reach the receiver"
        if self._is_expresslrs and (channels.arm_aux, channels.armed_us) != (1, HIGH_US):
            yield f"ExpressLRS arms on AUX1: set channels.arm_aux = 1 and armed_us = {HIGH_US}"
        if self._is_expresslrs and (channels.angle_aux or 0) > _LAST_COMMON_AUX:
            yield f"ExpressLRS may not carry AUX{channels.angle_aux}: use AUX2 to AUX4 for ANGLE"

    def _add_chunk(self, entry: bytes, now: float) -> None:
        # A request that was repeated may be answered twice.
        if len(entry) < 2 or entry[0] != self._parameter or not self._awaits_reply:
            return
        if self._chunks and self._chunks_left != entry[1] + 1:
            return
        self._chunks.append(entry[2:])
        self._chunks_left, self._request_at, self._awaits_reply = entry[1], now, False
        name, named, rest = b"".join(self._chunks)[2:].partition(b"\0")
        if name == _RATIO_PARAMETER and not self._chunks_left:
            options, _, values = rest.partition(b"\0")
            choices = dict(enumerate(options.decode("ascii", "replace").split(";")))
            self._ratio = choices.get(values[0]) if values else None
            self._chunks, self._request_at = [], now + _REFRESH_SECONDS
        elif (named and name != _RATIO_PARAMETER) or not self._chunks_left:
            self._parameter, self._chunks = self._parameter % _LAST_PARAMETER + 1, []


def _rate_problems(packet_rate: float, ratio: str) -> Iterator[str]:
    """With a ratio of 1:n, every n-th packet carries telemetry in place of the sticks.

    Std leaves at most 8 such packets a second, and Off and Race leave none in flight.
    """
    n = {f"1:{2**power}": 2**power for power in range(1, 8)}.get(ratio, math.inf)
    if packet_rate * (1 - 1 / n) < 1 / CONTROL_PERIOD or packet_rate <= 1 / CONTROL_PERIOD:
        yield (
            f"at {packet_rate:.0f} Hz the module would skip commands: "
            "set its Packet Rate to 250Hz or more"
        )
    elif packet_rate / n < _MIN_TELEMETRY_RATE:
        enough = 2 ** int(math.log2(packet_rate / _MIN_TELEMETRY_RATE))
        yield (
            "the module carries too little telemetry: "
            f"set its Telem Ratio to 1:{enough} (it is {ratio})"
        )

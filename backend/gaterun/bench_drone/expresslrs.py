"""An imitation of an ExpressLRS 3.6 transmitter module and its receiver, in the Wide switch mode.

It leaves out the time to connect, and the brief rise of the telemetry ratio after an MSP request.
"""

import math
import struct
from collections import deque

from gaterun.link.wire import channels, crsf

HOLD_SECONDS = 1.0
"""How long the module goes on sending the last channels after its serial input has stopped."""
_RATIOS = ["Std", "Off", "1:128", "1:64", "1:32", "1:16", "1:8", "1:4", "1:2", "Race"]
_STANDARD_RATIOS = {50: 16, 150: 32, 250: 64, 500: 128}
_BYTES_PER_PACKET, _CHUNK_BYTES = 5, 27
_LINK_PACKET_SECONDS, _STATISTICS_SECONDS, _TIMING_SECONDS = 0.512, 0.24, 0.2
# Channel values: the ends of a stick, and a switch at 1000, 1500 and 2000 µs.
_STICK_MIN, _STICK_MAX, _LOW, _MIDDLE, _HIGH = 172, 1811, 191, 992, 1792
_AUX_SLOTS, _TEXT_SELECTION = 8, 9


class ExpressLrs:
    """Time is divided into packets. With a telemetry ratio of 1:n, every n-th one comes back."""

    def __init__(self) -> None:
        self.packet_rate, self.telemetry_ratio = 500, "1:2"
        """A new module has 250 and "Std", which the link's checks refuse."""
        self.link_quality = 100
        """The percentage of the packets with channels that arrive."""
        self._from_handset, self._from_drone = crsf.Parser(), crsf.Parser()
        self._sent = [_LOW] * channels.CHANNEL_COUNT
        self._received = self._sent.copy()
        self._channels_at = self._statistics_at = self._timing_at = -math.inf
        self._packet_at, self._packets, self._quality_credit = 0.0, 0, 0
        self._uplink: deque[bytes] = deque()
        self._downlink: list[crsf.Frame] = []
        self._frame_in_transit, self._bytes_left, self._burst = b"", 0, 0
        self._to_handset, self._may_answer = b"", False

    def uplink(self, from_handset: bytes, now: float) -> bytes:
        """Takes the bytes from the link, and returns those that the receiver gives Betaflight."""
        for frame in self._from_handset.feed(from_handset):
            self._handle(frame, now)
        to_drone = b""
        while self._packet_at <= now:
            self._packet_at += 1 / self.packet_rate
            self._packets += 1
            if now - self._channels_at > HOLD_SECONDS:
                self._packet_at = max(self._packet_at, now)
            elif (ratio := self._ratio()) and self._packets % ratio == 0:
                self._carry_telemetry(ratio)
            else:
                to_drone += self._uplink.popleft() if self._uplink else self._carry_channels()
        return to_drone

    def downlink(self, from_drone: bytes, now: float) -> bytes:
        """Takes Betaflight's bytes, and returns the module's. It speaks only after a frame."""
        for frame in self._from_drone.feed(from_drone):
            kinds = [queued.kind for queued in self._downlink]
            if frame.kind < crsf.DEVICE_PING and frame.kind in kinds:
                self._downlink[kinds.index(frame.kind)] = frame
            else:
                self._downlink.append(frame)
        if not self._may_answer:
            return b""
        if now - self._timing_at >= _TIMING_SECONDS:
            self._timing_at = now
            self._answer(crsf.TIMING, struct.pack(">BIi", 0x10, 10**7 // self.packet_rate, 0))
        if now - self._statistics_at >= _STATISTICS_SECONDS:
            self._statistics_at = now
            statistics = bytes([50, 0, self.link_quality, 10, 0, 0, 0, 50, 100, 10])
            self._to_handset += crsf.encode(crsf.LINK_STATISTICS, statistics, crsf.HANDSET)
        answer, self._to_handset, self._may_answer = self._to_handset, b"", False
        return answer

    def _handle(self, frame: crsf.Frame, now: float) -> None:
        self._may_answer = True
        if frame.kind == crsf.RC_CHANNELS:
            self._sent, self._channels_at = channels.unpack(frame.payload), now
        elif frame.kind == crsf.MSP_REQUEST:
            self._uplink.append(crsf.encode(frame.kind, frame.payload))
        elif frame.kind == crsf.DEVICE_PING:
            self._answer(crsf.DEVICE_INFO, b"Bench module\0ELRS" + bytes([*bytes(8), 2, 0]))
        elif frame.kind == crsf.PARAMETER_READ and len(frame.payload) == 4:
            self._answer_parameter(*frame.payload[2:])

    def _answer_parameter(self, number: int, chunk: int) -> None:
        rates = [f"{rate}Hz" for rate in _STANDARD_RATIOS]
        parameters = {
            1: ("Packet Rate", rates, f"{self.packet_rate}Hz"),
            2: ("Telem Ratio", _RATIOS, self.telemetry_ratio),
        }
        if number not in parameters:
            return
        name, options, chosen = parameters[number]
        entry = bytes([0, _TEXT_SELECTION, *f"{name}\0{';'.join(options)}\0".encode()])
        entry += bytes([options.index(chosen), 0, len(options) - 1, 0, 0])
        if content := entry[chunk * _CHUNK_BYTES :][:_CHUNK_BYTES]:
            left = math.ceil(len(entry) / _CHUNK_BYTES) - chunk - 1
            self._answer(crsf.PARAMETER_ENTRY, bytes([number, left, *content]))

    def _answer(self, kind: int, content: bytes) -> None:
        payload = bytes([crsf.HANDSET, crsf.TRANSMITTER, *content])
        self._to_handset += crsf.encode(kind, payload, crsf.HANDSET)

    def _ratio(self) -> int | None:
        setting = self.telemetry_ratio
        if setting == "Off" or (setting == "Race" and self._sent[4] > _MIDDLE):
            return None
        return int(setting[2:]) if ":" in setting else _STANDARD_RATIOS[self.packet_rate]

    def _carry_channels(self) -> bytes:
        """A packet has the sticks in 10 bits, AUX1 in 1, and one of AUX2 to AUX8 in 6."""
        self._quality_credit += self.link_quality
        if self._quality_credit < 100:
            return b""
        self._quality_credit -= 100
        self._received[:4] = (_quantise(v, _STICK_MIN, _STICK_MAX, 10) for v in self._sent[:4])
        self._received[4] = _HIGH if self._sent[4] > _MIDDLE else _LOW
        # The order shifts in each round, so that telemetry never takes the same channel's turn.
        channel = 5 + (self._packets + self._packets // _AUX_SLOTS % 2) % _AUX_SLOTS
        if channel < 12:
            self._received[channel] = _quantise(self._sent[channel], _LOW, _HIGH, 6)
        return crsf.encode_channels(self._received)

    def _carry_telemetry(self, ratio: int) -> None:
        """A packet has 5 bytes of a frame, but one in every 0.5 s has the link's statistics."""
        if not self._frame_in_transit and self._downlink:
            _, kind, payload = self._downlink.pop(0)
            self._frame_in_transit = crsf.encode(kind, payload, crsf.HANDSET)
            self._bytes_left = len(self._frame_in_transit)
        longest_burst = max(int(_LINK_PACKET_SECONDS * self.packet_rate / ratio) - 1, 1)
        if not self._frame_in_transit or self._burst >= longest_burst:
            self._burst = 0
            return
        self._burst, self._bytes_left = self._burst + 1, self._bytes_left - _BYTES_PER_PACKET
        if self._bytes_left <= 0:
            self._to_handset, self._frame_in_transit = (
                self._to_handset + self._frame_in_transit,
                b"",
            )


def _quantise(value: int, low: int, high: int, bits: int) -> int:
    step = (high - low) / ((1 << bits) - 1)
    return round(low + step * round((min(max(value, low), high) - low) / step))

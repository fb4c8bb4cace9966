"""Gate passes, lap times and collisions, from positions alone.

The drone is a sphere that moves in a straight line from one sample to the next.
"""

import math
from enum import StrEnum

import numpy as np

from gaterun.arrays import Array, dot
from gaterun.documents import Model
from gaterun.flight.clearance import ClearanceGauge
from gaterun.track.gates import Frames
from gaterun.track.model import Track


class FaultKind(StrEnum):
    GATE = "gate"
    FLOOR = "floor"
    MISSED = "missed"
    STALLED = "stalled"
    UNSETTLED = "unsettled"
    DIVERGED = "diverged"


class Fault(Model):
    """Why a flight was not clean."""

    kind: FaultKind
    time: float
    position: tuple[float, float, float]
    gate: int | None
    """Counted from 1."""
    message: str
    cause: str = ""
    """The likely one, with what to try."""


Place = list[float]
_ROUNDING = 1e-9
_WORDS = {
    FaultKind.GATE: "touched gate {gate}",
    FaultKind.FLOOR: "touched the floor",
    FaultKind.MISSED: "missed gate {gate}",
    FaultKind.STALLED: "stalled before gate {gate}",
    FaultKind.UNSETTLED: "had not settled into a hover",
    FaultKind.DIVERGED: "left the range of finite numbers",
}


class Judge:
    def __init__(self, track: Track, radius: float, laps: int | None) -> None:
        self.frames = Frames.of(track.gates)
        normals = self.frames.normals
        planes = np.column_stack([normals, dot(normals, self.frames.centers)])
        self._planes: list[list[float]] = planes.tolist()
        self._gauge = ClearanceGauge(self.frames, radius)
        self.passes_per_lap = len(track.gates) - (not track.closed)
        self._radius = radius
        laps = laps if track.closed else 1
        self.passes_wanted = None if laps is None else laps * self.passes_per_lap + 1
        self._last: tuple[float, Place] | None = None
        self._to_next_plane = 0.0
        """At least, m."""
        self.pass_times: list[float] = []
        self.fault: Fault | None = None
        self.finished = False
        self.next_gate = 0
        """An index into the track's gates."""

    @property
    def lap_times(self) -> list[float]:
        times: list[float] = np.diff(self.pass_times[:: self.passes_per_lap]).tolist()
        return times

    @property
    def laps_done(self) -> int:
        return max(len(self.pass_times) - 1, 0) // self.passes_per_lap

    @property
    def lap_started(self) -> float | None:
        """When the lap that is being flown began."""
        if self.finished or not self.pass_times:
            return None
        return self.pass_times[self.laps_done * self.passes_per_lap]

    @property
    def clearances(self) -> Array:
        """The least gap so far between the sphere and each gate's frame, m."""
        return self._gauge.least

    def observe(self, time: float, here: Place) -> None:
        last_time, last = self._last or (time, here)
        travel = math.dist(here, last)
        if not math.isfinite(travel):
            self.report(FaultKind.DIVERGED, time)
            return
        self._last = time, here
        if here[2] < self._radius:
            self.report(FaultKind.FLOOR, time)
        if (touched := self._gauge.extend(here, travel)) is not None:
            self.report(FaultKind.GATE, time, touched)

        self._to_next_plane -= travel
        if self._to_next_plane <= 0:
            self._note_passes(last_time, last, time, here)

    def _note_passes(self, last_time: float, last: Place, time: float, here: Place) -> None:
        earliest = -1.0
        while not self.finished and (share := self._crossing(last, here)) and share > earliest:
            self.pass_times.append(last_time + share * (time - last_time))
            self.finished = len(self.pass_times) == self.passes_wanted
            self.next_gate = len(self.pass_times) % len(self._planes)
            earliest = share

    def report(self, kind: FaultKind, time: float, gate_index: int | None = None) -> None:
        """Record a fault at the last known position. The first one stands."""
        x, y, z = self._last[1] if self._last else (0.0, 0.0, 0.0)
        gate = None if gate_index is None else gate_index + 1
        message = f"{_WORDS[kind].format(gate=gate)} at {time:.2f} s"
        fault = Fault(kind=kind, time=time, position=(x, y, z), gate=gate, message=message)
        self.fault = self.fault or fault

    def _crossing(self, start: Place, end: Place) -> float | None:
        """How far along a segment it passes forward through the next gate's opening, if it does."""
        gate = self.next_gate
        x, y, z, plane = self._planes[gate]
        before = x * start[0] + y * start[1] + z * start[2] - plane
        after = x * end[0] + y * end[1] + z * end[2] - plane
        self._to_next_plane = abs(after) - _ROUNDING
        if not before < 0 <= after:
            return None
        share = before / (before - after)
        at_plane = self.frames[[gate]].to_gate_axes(np.array([[1 - share, share]]) @ [start, end])
        inside = np.abs(at_plane[0, 0, 1:]) < self.frames.half_openings[gate]
        return share if inside.all() else None

"""Gate passes, lap times and collisions, from positions alone.

The drone is a sphere that moves in a straight line from one sample to the next.
"""

from enum import StrEnum

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.documents import Model
from gaterun.track.gates import Frames
from gaterun.track.model import Track

_SWEEP_STEP = 0.005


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
        self._frames = Frames.of(track.gates)
        self._reach = self._frames.reach
        self.passes_per_lap = len(track.gates) - (not track.closed)
        self._radius = radius
        laps = laps if track.closed else 1
        self.passes_wanted = None if laps is None else laps * self.passes_per_lap + 1
        self._last: tuple[float, Array] | None = None
        self.pass_times: list[float] = []
        self.clearances = np.full(len(track.gates), np.inf)
        """The least gap so far between the sphere and each gate's frame, m."""
        self.fault: Fault | None = None

    @property
    def finished(self) -> bool:
        return len(self.pass_times) == self.passes_wanted

    @property
    def next_gate(self) -> int:
        """An index into the track's gates."""
        return len(self.pass_times) % len(self._frames)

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

    def observe(self, time: float, position: Array) -> None:
        last_time, last = self._last or (time, position)
        if not np.isfinite(position.sum()):
            self.report(FaultKind.DIVERGED, time)
            return
        self._last = time, position
        if position[2] < self._radius:
            self.report(FaultKind.FLOOR, time)
        travel = float(norm(position - last))
        least_gaps = norm(self._frames.centers - position) - self._reach - travel - self._radius
        near = np.flatnonzero(least_gaps < self.clearances)
        if len(near):
            shares = np.linspace(0, 1, int(min(travel / _SWEEP_STEP, 1000)) + 2)[:, None]
            gaps = self._frames[near].distances(last + shares * (position - last)).min(axis=1)
            self.clearances[near] = np.minimum(self.clearances[near], gaps - self._radius)
            if gaps.min() < self._radius:
                self.report(FaultKind.GATE, time, int(near[gaps.argmin()]))
        earliest = -1.0
        while not self.finished and least_gaps[self.next_gate] < 0:
            share = self._crossing(last, position)
            if share is None or share <= earliest:
                break
            self.pass_times.append(last_time + share * (time - last_time))
            earliest = share

    def report(self, kind: FaultKind, time: float, gate_index: int | None = None) -> None:
        """Record a fault at the last known position. The first one stands."""
        x, y, z = self._last[1].tolist() if self._last else (0.0, 0.0, 0.0)
        gate = None if gate_index is None else gate_index + 1
        message = f"{_WORDS[kind].format(gate=gate)} at {time:.2f} s"
        fault = Fault(kind=kind, time=time, position=(x, y, z), gate=gate, message=message)
        self.fault = self.fault or fault

    def _crossing(self, start: Array, end: Array) -> float | None:
        """How far along a segment it passes forward through the next gate's opening, if it does."""
        gate = self.next_gate
        before, after = self._frames[[gate]].to_gate_axes(np.array([start, end]))[0]
        if not before[0] < 0 <= after[0]:
            return None
        share = float(before[0] / (before[0] - after[0]))
        at_plane = before + share * (after - before)
        return share if (np.abs(at_plane[1:]) < self._frames.half_openings[gate]).all() else None

"""Gate passes, lap times and collisions, from positions alone.

The drone is a sphere that moves in a straight line from one sample to the next.
"""

import math
from enum import StrEnum

import numpy as np

from gaterun.arrays import Array
from gaterun.documents import Model
from gaterun.track.gates import Frames, Indices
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
        self.frames = Frames.of(track.gates)
        self._free_travel = 0.0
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
        return len(self.pass_times) % len(self.frames)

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
        travel = math.dist(position.tolist(), last.tolist())
        if not math.isfinite(travel):
            self.report(FaultKind.DIVERGED, time)
            return
        self._last = time, position
        if position[2] < self._radius:
            self.report(FaultKind.FLOOR, time)
        self._free_travel -= travel
        if self._free_travel > 0:
            return

        gaps = self.frames.distances(position[None])[:, 0] - self._radius
        self._sweep(time, last, position, np.flatnonzero(gaps - travel < self.clearances))
        earliest = -1.0
        while not self.finished:
            share = self._crossing(last, position)
            if share is None or share <= earliest:
                break
            self.pass_times.append(last_time + share * (time - last_time))
            earliest = share
        # No gap changes faster than the drone moves, so nothing can happen within this distance.
        gate = self.next_gate
        to_plane = abs((position - self.frames.centers[gate]) @ self.frames.normals[gate])
        self._free_travel = min((gaps - np.maximum(self.clearances, 0)).min(), to_plane)

    def _sweep(self, time: float, start: Array, end: Array, near: Indices) -> None:
        """Measures these frames against every part of a segment."""
        if not len(near):
            return
        count = int(min(math.dist(start, end) / _SWEEP_STEP, 1000)) + 2
        points = start + np.arange(count)[:, None] / (count - 1) * (end - start)
        gaps = self.frames[near].distances(points).min(axis=1) - self._radius
        self.clearances[near] = np.minimum(self.clearances[near], gaps)
        if gaps.min() < 0:
            self.report(FaultKind.GATE, time, int(near[gaps.argmin()]))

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
        before, after = ([start, end] - self.frames.centers[gate]) @ self.frames.world_from_gate[
            gate
        ]
        if not before[0] < 0 <= after[0]:
            return None
        share = float(before[0] / (before[0] - after[0]))
        at_plane = before + share * (after - before)
        return share if (np.abs(at_plane[1:]) < self.frames.half_openings[gate]).all() else None

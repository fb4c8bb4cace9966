"""Commands and poses, resampled on one uniform grid, and the motion that the poses show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

from gaterun.arrays import Array, interpolate_rows, norm
from gaterun.vehicle.drone import GRAVITY
from gaterun.vehicle.state import CONTROL_PERIOD

GRID_STEP = 0.002
MAX_DELAY = 0.1
"""A segment begins this long after its first command, so that a delayed one always exists."""
_MAX_COMMAND_GAP = 1.5 * CONTROL_PERIOD
_MAX_POSE_GAP_SECONDS, _MAX_POSE_GAP_FRAMES = 0.015, 2.5  # A gap is longer than both.
_MIN_SEGMENT_SECONDS = 1.0
# A larger step between two poses is an error of the motion capture. In rad, m/s and m.
_MAX_TURN, _MAX_SPEED, _POSITION_NOISE = 0.5, 60.0, 0.05


@dataclass(frozen=True)
class Segment:
    """A stretch of flight with no gap in its commands or poses. Vectors are in the marker frame."""

    time: Array
    rates: Array
    specific_force: Array
    velocity: Array
    command_edges: Array
    """The times at which each command begins, and the time at which the last one ends."""
    command_integrals: Array
    """The integral of the commands up to each of those times."""

    def delayed_commands(self, delay: float) -> Array:
        """Returns the mean command around each grid point, which is continuous in the delay."""
        edges = np.append(self.time, self.time[-1] + GRID_STEP) - GRID_STEP / 2 - delay
        integrals = interpolate_rows(edges, self.command_edges, self.command_integrals)
        return np.diff(integrals, axis=0) / GRID_STEP

    def in_body_frame(self, marker_tilt: Array) -> "Segment":
        to_body = Rotation.from_rotvec([*marker_tilt, 0]).apply
        return replace(
            self,
            rates=to_body(self.rates),
            specific_force=to_body(self.specific_force),
            velocity=to_body(self.velocity),
        )


def estimate_marker_tilt(segments: list[Segment]) -> Array:
    """Returns the roll and pitch, in rad, that turn the mean specific force onto the z axis.

    In a hover that force is the thrust. A Hann window keeps out the noise at a segment's ends.
    """
    x, y, z = np.sum([np.hanning(len(s.time)) @ s.specific_force for s in segments], axis=0)
    lateral = max(math.hypot(x, y), 1e-12)
    return math.atan2(lateral, z) / lateral * np.array([y, -x])


def split_into_segments(
    command_times: Array, commands: Array, pose_times: Array, poses: Array
) -> list[Segment]:
    """Cuts a flight at each gap. A row of `poses` is a position and a quaternion."""
    usable = np.isfinite(poses).all(axis=1) & (norm(poses[:, 3:]) > 0.5)
    pose_times, poses = pose_times[usable], poses[usable]
    pose_times, first = np.unique(pose_times, return_index=True)
    poses = poses[first]
    finite = np.isfinite(commands).all(axis=1)
    command_times, first = np.unique(command_times[finite], return_index=True)
    commands = commands[finite][first]
    if len(poses) < 2:
        return []
    intervals = np.diff(pose_times)
    longest = max(_MAX_POSE_GAP_SECONDS, _MAX_POSE_GAP_FRAMES * float(np.median(intervals)))
    pose_gaps = (intervals > longest) | _jumps(pose_times, poses)
    segments = []
    for sent in _runs(np.diff(command_times) > _MAX_COMMAND_GAP):
        for seen in _runs(pose_gaps):
            if len(command_times[sent]) < 2:
                continue
            start = max(command_times[sent][0] + MAX_DELAY, pose_times[seen][0])
            end = min(command_times[sent][-1], pose_times[seen][-1])
            if end - start >= _MIN_SEGMENT_SECONDS:
                time = np.arange(start + GRID_STEP, end, GRID_STEP)
                edges = np.append(command_times[sent], command_times[sent][-1] + CONTROL_PERIOD)
                areas = np.diff(edges)[:, None] * commands[sent]
                integrals = np.cumsum(np.vstack([0 * areas[0], areas]), axis=0)
                motion = _motion(time, pose_times[seen], poses[seen])
                segments.append(Segment(time, *motion, edges, integrals))
    return segments


def _runs(gaps: NDArray[np.bool]) -> Iterator[slice]:
    """Yields the slices between the gaps. `gaps[i]` is true for a gap after item i."""
    for start, stop in pairwise([0, *(np.flatnonzero(gaps) + 1), len(gaps) + 1]):
        yield slice(start, stop)


def _jumps(times: Array, poses: Array) -> NDArray[np.bool]:
    attitudes = Rotation.from_quat(poses[:, 3:], scalar_first=True)
    turned = (attitudes[:-1].inv() * attitudes[1:]).magnitude() > _MAX_TURN
    moved = norm(np.diff(poses[:, :3], axis=0)) > _POSITION_NOISE + _MAX_SPEED * np.diff(times)
    return turned | moved


def _motion(time: Array, pose_times: Array, poses: Array) -> tuple[Array, Array, Array]:
    """Returns the body rates, specific force and velocity, by splines and central differences."""
    attitudes = Rotation.from_quat(poses[:, 3:], scalar_first=True)
    turns = (attitudes[:-1].inv() * attitudes[1:]).as_rotvec()
    angles = np.cumsum(np.vstack([np.zeros(3), turns]), axis=0)
    rates = np.gradient(CubicSpline(pose_times, angles)(time), GRID_STEP, axis=0)
    velocity = np.gradient(CubicSpline(pose_times, poses[:, :3])(time), GRID_STEP, axis=0)
    force = np.gradient(velocity, GRID_STEP, axis=0) + np.array([0, 0, GRAVITY])
    to_body = Slerp(pose_times, attitudes)(time).inv()
    return rates, to_body.apply(force), to_body.apply(velocity)

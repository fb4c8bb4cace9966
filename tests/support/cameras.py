"""Cameras, a network and a client library in front of a state source, on a simulated clock.

The drone rests for 2 s, speeds up for 2 s, and then flies a circle at 20 m/s.
"""

import math
import socket
import struct
from collections import deque
from dataclasses import dataclass, field
from unittest import mock

import numpy as np

from gaterun.link.filter import StateFilter
from gaterun.link.sources.base import StateConfig
from gaterun.link.sources.capture import MotionCaptureSource
from gaterun.link.sources.vicon import ViconSource
from gaterun.link.wire import vicon
from gaterun.vehicle.state import CONTROL_PERIOD, VELOCITY

SPEED, RADIUS, STARTS_AT, AT_SPEED_AT = 20.0, 12.0, 2.0, 4.0
LEVEL = np.array([1.0, 0, 0, 0])
_BOOTED_AT, _UNIX_AHEAD = 5000.0, 1.7e9


def circle(time):
    """Returns the drone's position and velocity."""
    ramp = AT_SPEED_AT - STARTS_AT
    share = min(max(time - STARTS_AT, 0) / ramp, 1)
    angle = SPEED * (ramp * share**2 / 2 + max(time - AT_SPEED_AT, 0)) / RADIUS
    cos, sin = math.cos(angle), math.sin(angle)
    return RADIUS * np.array([cos, sin, 0.1]), SPEED * share * np.array([-sin, cos, 0])


@dataclass
class Frame:
    number: int
    captured_at: float
    arrives_at: float
    position: np.ndarray | None


def frames(rate, seconds, seed=0, jitter=0.0003, loss=0.0, hidden=(0, 0), delay=None):
    """Returns the frames that reach this computer, in order.

    Their delay is exponential with the mean `jitter`, or `delay(random, time)`. The drone is
    occluded in the interval `hidden`.
    """
    random, result, arrival = np.random.default_rng(seed), [], 0
    for number, time in enumerate(np.arange(random.random() / rate, seconds, 1 / rate).tolist()):
        arrival = max(
            arrival, time + (delay(random, time) if delay else random.exponential(jitter))
        )
        position = circle(time)[0] + random.normal(0, 0.0005, 3)
        if random.random() >= loss:
            shown = not hidden[0] <= time < hidden[1]
            result.append(Frame(number, time, arrival, position if shown else None))
    return result


def through_library(arrived, busy=(), queues=False):
    """Returns the frames that libmotioncapture gives to a reader, at the times when it does.

    The reader does not run in the intervals `busy`. OptiTrack's and Vicon's backends then skip to
    the newest frame, whereas Qualisys's `queues` them.
    """
    waiting, busy, result, now = deque(arrived), deque(sorted(busy)), [], 0
    while waiting:
        now = max(now, waiting[0].arrives_at)
        while busy and busy[0][0] <= now:
            now = max(now, busy.popleft()[1])
        frame = waiting.popleft()
        while waiting and waiting[0].arrives_at <= now and not queues:
            frame = waiting.popleft()
        result.append(Frame(frame.number, frame.captured_at, now, frame.position))
        now += 5e-5
    return result


class ManualClock:
    elapsed, unix_ahead = 0.0, _UNIX_AHEAD

    def now(self):
        return _BOOTED_AT + self.elapsed

    def unix_time(self):
        return self.now() + self.unix_ahead


class ViconFeed:
    """A Vicon source on a socket that holds `capacity` datagrams, and drops the newer ones."""

    def __init__(self, rate, timestamps=True, capacity=185):
        self.config = StateConfig(source="vicon-udp", rate=rate, body="drone")
        self.clock, self._queue = ManualClock(), deque()
        self._timestamps, self._capacity = timestamps, capacity
        self.source = ViconSource(self.config, None, self.clock)
        with mock.patch("gaterun.link.sources.vicon.listen", return_value=self):
            self.source.poll()

    def deliver(self, frame):
        if frame.position is not None and len(self._queue) < self._capacity:
            pose = vicon.ObjectPose(frame.number % 2**32, frame.position, LEVEL)
            seconds, fraction = divmod(_BOOTED_AT + frame.arrives_at + self.clock.unix_ahead, 1)
            timeval = struct.pack("@ll", int(seconds), int(1e6 * fraction))
            ancillary = [(socket.SOL_SOCKET, 29, timeval)] * self._timestamps
            self._queue.append((vicon.encode("drone", pose), ancillary, 0, None))

    def recvmsg(self, *sizes):
        if not self._queue:
            raise BlockingIOError
        return self._queue.popleft()


class LibraryFeed:
    """A `motioncapture` source whose reader's records are written here."""

    def __init__(self, rate, system="optitrack"):
        self.config = StateConfig(source="motioncapture", system=system, rate=rate, body="drone")
        self.clock, self._records = ManualClock(), []
        self.source = MotionCaptureSource(self.config, None, self.clock)
        self.source._read = self._read

    def deliver(self, frame):
        pose = [math.nan] * 7 if frame.position is None else [*frame.position, *LEVEL]
        self._records.append(struct.pack("<8d", _BOOTED_AT + frame.arrives_at, *pose))

    def _read(self):
        data, self._records = b"".join(self._records), []
        return data


@dataclass
class Errors:
    """What the link got wrong from `since` on."""

    times: list = field(default_factory=list)
    """For each pose, its time less that of its capture."""
    velocities: list = field(default_factory=list)
    """For each control period, the error of the velocity. It is infinite if tracking is lost."""
    rejected_poses: int = 0

    @property
    def time(self):
        return max(map(abs, self.times))

    @property
    def velocity(self):
        return max(self.velocities)


def play(feed, arrived, since=AT_SPEED_AT + 0.2, stalled=(0, 0), filtered=True):
    """Polls the feed's source as the link does, except while `stalled`, until the frames end."""
    waiting, errors, estimator = deque(arrived), Errors(), StateFilter(feed.config, 0.02)
    captured_at = {
        round(frame.position.sum(), 11): frame.captured_at
        for frame in arrived
        if frame.position is not None
    }
    while waiting:
        feed.clock.elapsed = now = feed.clock.elapsed + CONTROL_PERIOD
        while waiting and waiting[0].arrives_at <= now:
            feed.deliver(waiting.popleft())
        if stalled[0] <= now < stalled[1]:
            continue
        for pose in feed.source.poll():
            # The noise identifies a pose, unless millimetres changed its rounding.
            if now >= since and (true := captured_at.get(round(pose.position.sum(), 11))):
                errors.times.append(pose.time - _BOOTED_AT - true)
            if filtered:
                estimator.update(pose)
        if filtered and now >= since:
            error = math.inf
            if estimator.is_tracking(feed.clock.now()):
                # It is taken at the last pose, so that it leaves out the prediction in a dropout.
                velocity = estimator.state(estimator.time)[VELOCITY]
                error = math.dist(velocity, circle(estimator.time - _BOOTED_AT)[1])
            errors.velocities.append(error)
    errors.rejected_poses = estimator.rejected_poses
    return errors

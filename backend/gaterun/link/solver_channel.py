"""The two ends of the channel between the link and the solver's process.

In each control period of the race, the link sends a request with the state and the solver replies
with a command, and with a plan for the fallback controller in case this reply is the last. The
solver runs the same closed loop as in simulation.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.link.fallback.backup_plan import BackupPlan
from gaterun.link.mailbox import Mailbox
from gaterun.realtime import Clock
from gaterun.vehicle.state import BODY_SIZE, CONTROL_PERIOD

SolverPhase = Literal["ready", "racing", "stopping", "done", "off course"]

_REPLY_POLLS, _POLL_SECONDS = 6, 0.001
_REPLY_TIMEOUT_SECONDS = 0.05
_HEARTBEAT_SECONDS, _HEARTBEAT_TIMEOUT_SECONDS = 0.1, 1.0
_WINDOW_STEPS = round(0.5 / CONTROL_PERIOD)
_MAX_FAILED_FRACTION, _MAX_LATE_FRACTION = 0.2, 0.5


class _Request(NamedTuple):
    mission: str
    step: int
    state: Array
    measured: bool
    """False while the state is only a prediction, in a dropout of the poses."""
    brake: bool
    late_steps: int
    applied_command: Array | None
    """The command that was sent to the drone in the previous period."""


class _Reply(NamedTuple):
    mission: str
    phase: SolverPhase
    step: int = 0
    command: Array | None = None
    solved: bool = True
    plan: BackupPlan | None = None


class SolverClient:
    """The link's end. It never waits past a deadline."""

    def __init__(self, mailbox: Mailbox, mission: str, clock: Clock) -> None:
        self._mailbox, self._mission, self._clock = mailbox, mission, clock
        self._reply = _Reply(mission, "ready")
        self._step, self._replied_at = 0, -math.inf
        self._applied_command: Array | None = None
        self._failed: deque[bool] = deque(maxlen=_WINDOW_STEPS)
        self._late: deque[bool] = deque(maxlen=_WINDOW_STEPS)
        self._requested_at = 0.0
        self.late_steps = 0
        self.plan: BackupPlan | None = None
        """The last plan of a successful solve."""
        self.planned_at = 0.0
        """The time of the state that `plan` was made from."""

    @property
    def phase(self) -> SolverPhase:
        return self._reply.phase

    @property
    def is_failing(self) -> bool:
        return sum(self._failed) >= _MAX_FAILED_FRACTION * _WINDOW_STEPS

    def is_late(self, now: float) -> bool:
        if self.phase in ("done", "off course"):
            return False
        timed_out = (self._step - self._reply.step) * CONTROL_PERIOD >= _REPLY_TIMEOUT_SECONDS
        often_late = sum(self._late) >= _MAX_LATE_FRACTION * _WINDOW_STEPS
        return timed_out or often_late or now - self._replied_at > _HEARTBEAT_TIMEOUT_SECONDS

    def receive(self, now: float, timeout: float = 0) -> None:
        for reply in self._mailbox.receive(timeout):
            if isinstance(reply, _Reply) and reply.mission == self._mission:
                finite = reply.command is None or np.isfinite(reply.command).all()
                self._failed.append(not (finite and reply.solved))
                self._reply = reply if finite else reply._replace(command=self._reply.command)
                self._replied_at = now
                if reply.plan and finite and np.isfinite(reply.plan.nodes).all():
                    age = (self._step - reply.step) * CONTROL_PERIOD
                    self.plan, self.planned_at = reply.plan, self._requested_at - age

    def request_command(
        self, state: Array, measured: bool, brake: bool, now: float
    ) -> Array | None:
        """Returns the solver's command for this state, or its previous one if the reply is late."""
        self._step, self._requested_at = self._step + 1, now
        applied = self._applied_command
        self._mailbox.send(
            _Request(self._mission, self._step, state, measured, brake, self.late_steps, applied)
        )
        # With several short waits, a stall of the whole machine does not count against the solver.
        for _ in range(_REPLY_POLLS):
            if self._reply.step < self._step:
                self.receive(now, _POLL_SECONDS)
        self._late.append(self._reply.step < self._step)
        self.late_steps += self._late[-1]
        # A step that catches up after a stall is over before its command can be applied.
        if self._clock.now() < now + CONTROL_PERIOD or applied is None:
            self._applied_command = self._reply.command
        return self._reply.command

    def replace_command(self, command: Array) -> None:
        """Takes the command that was flown in place of the one from `request_command`."""
        self._applied_command = command


class LinkPlant:
    """The solver's end: a `Plant` that steps whenever the link sends a request."""

    def __init__(
        self, mailbox: Mailbox, mission: str, record_applied_command: Callable[[Array], None]
    ) -> None:
        """The callback gets each command that was applied, which may not be the computed one."""
        self._mailbox, self._mission = mailbox, mission
        self._record_applied_command = record_applied_command
        self._requests: deque[_Request] = deque()
        self._command: Array | None = None
        self.late_steps = 0

    def wait_for_start(self) -> None:
        """Sends a heartbeat until the first request arrives."""
        while not self._requests:
            self._mailbox.send(_Reply(self._mission, "ready"))
            self._receive(_HEARTBEAT_SECONDS)

    @property
    def brake_requested(self) -> bool:
        return self._request.brake

    def true_state(self) -> Array:
        """Waits for the next request. None is skipped, so that the flight's time stays right."""
        while not self._requests:
            self._receive(1)
        self._request = self._requests.popleft()
        self.late_steps = self._request.late_steps
        if self._request.applied_command is not None:
            self._record_applied_command(self._request.applied_command)
        return self._request.state

    def measure(self) -> Array:
        """Returns NaN in a dropout, where the controller's model predicts better than a filter."""
        return self._request.state if self._request.measured else np.full(BODY_SIZE, np.nan)

    def advance(self, command: Array) -> None:
        """Stores the command, which `reply` then sends."""
        self._command = command

    def reply(self, phase: SolverPhase, solved: bool, plan: BackupPlan | None = None) -> None:
        step = self._request.step
        self._mailbox.send(_Reply(self._mission, phase, step, self._command, solved, plan))

    def _receive(self, timeout: float) -> None:
        for request in self._mailbox.receive(timeout):
            if isinstance(request, _Request) and request.mission == self._mission:
                self._requests.append(request)

"""The line between the pilot and the process in which the solver flies the usual closed loop."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.link.datagrams import Mailbox
from gaterun.vehicle.state import BODY_SIZE, CONTROL_PERIOD

Phase = Literal["ready", "racing", "stopping", "done", "off course"]

_ANSWER_SLICES, _SLICE_SECONDS = 6, 0.001
_LONGEST_SILENCE_RACING, _LONGEST_SILENCE_WAITING = 0.05, 1.0
_READY_EVERY_SECONDS = 0.1
_WINDOW = round(0.5 / CONTROL_PERIOD)
_MOST_FAILED_SHARE, _MOST_LATE_SHARE = 0.2, 0.5


class _Question(NamedTuple):
    mission: str
    step: int
    state: Array
    measured: bool
    """Otherwise the filter is coasting through a dropout."""
    brake: bool
    late_steps: int
    flown: Array | None
    """The command that the drone really had in the period before."""


class _Answer(NamedTuple):
    mission: str
    phase: Phase
    step: int = 0
    command: Array | None = None
    solved: bool = True


class SolverLine:
    """The pilot's end. It never waits past a deadline."""

    def __init__(self, mailbox: Mailbox, mission: str) -> None:
        self._mailbox, self._mission = mailbox, mission
        self._answer = _Answer(mission, "ready")
        self._step, self._heard_at = 0, -math.inf
        self._flown: Array | None = None
        self._failed: deque[bool] = deque(maxlen=_WINDOW)
        self._late: deque[bool] = deque(maxlen=_WINDOW)
        self.late_steps = 0

    @property
    def phase(self) -> Phase:
        return self._answer.phase

    @property
    def failing(self) -> bool:
        return sum(self._failed) >= _MOST_FAILED_SHARE * _WINDOW

    def late(self, now: float) -> bool:
        if self.phase in ("done", "off course"):
            return False
        silent = (self._step - self._answer.step) * CONTROL_PERIOD >= _LONGEST_SILENCE_RACING
        often = sum(self._late) >= _MOST_LATE_SHARE * _WINDOW
        return silent or often or now - self._heard_at > _LONGEST_SILENCE_WAITING

    def listen(self, now: float, timeout: float = 0) -> None:
        for answer in self._mailbox.collect(timeout):
            if isinstance(answer, _Answer) and answer.mission == self._mission:
                sound = answer.command is None or np.isfinite(answer.command).all()
                self._failed.append(not (sound and answer.solved))
                self._answer = answer if sound else answer._replace(command=self._answer.command)
                self._heard_at = now

    def ask(self, state: Array, measured: bool, brake: bool, now: float) -> Array | None:
        """The command for this state or, if that is late, the one before."""
        self._step += 1
        question = _Question(
            self._mission, self._step, state, measured, brake, self.late_steps, self._flown
        )
        self._mailbox.post(question)
        # In slices, so that the solver is not blamed if the whole machine stands still.
        for _ in range(_ANSWER_SLICES):
            if self._answer.step < self._step:
                self.listen(now, _SLICE_SECONDS)
        self._late.append(self._answer.step < self._step)
        self.late_steps += self._late[-1]
        # A step that catches up after a hold-up is over before its command can leave.
        if time.monotonic() < now + CONTROL_PERIOD or self._flown is None:
            self._flown = self._answer.command
        return self._answer.command


class LinkPlant:
    """The solver's end: a Plant whose clock is the pilot's."""

    def __init__(
        self, mailbox: Mailbox, mission: str, record_applied_command: Callable[[Array], None]
    ) -> None:
        """The callback gets each command that was applied, which may not be the computed one."""
        self._mailbox, self._mission, self._amend = mailbox, mission, record_applied_command
        self._questions: deque[_Question] = deque()
        self._command: Array | None = None
        self.late_steps = 0

    def wait_for_the_start(self) -> None:
        while not self._questions:
            self._mailbox.post(_Answer(self._mission, "ready"))
            self._collect(_READY_EVERY_SECONDS)

    @property
    def told_to_brake(self) -> bool:
        return self._question.brake

    def true_state(self) -> Array:
        """Waits for the next control period. None is skipped, so that the flight's time is true."""
        while not self._questions:
            self._collect(1)
        self._question = self._questions.popleft()
        self.late_steps = self._question.late_steps
        if self._question.flown is not None:
            self._amend(self._question.flown)
        return self._question.state

    def measure(self) -> Array:
        """Through a dropout, the controller's own model coasts better than the filter."""
        return self._question.state if self._question.measured else np.full(BODY_SIZE, np.nan)

    def advance(self, command: Array) -> None:
        """It leaves with `answer`."""
        self._command = command

    def answer(self, phase: Phase, solved: bool) -> None:
        self._mailbox.post(
            _Answer(self._mission, phase, self._question.step, self._command, solved)
        )

    def _collect(self, timeout: float) -> None:
        for question in self._mailbox.collect(timeout):
            if isinstance(question, _Question) and question.mission == self._mission:
                self._questions.append(question)

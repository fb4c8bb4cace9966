"""The one closed loop: from rest at the start, through the laps, to a stop in hover."""

import math
import time
from collections import deque
from collections.abc import Iterator

from gaterun.arrays import Array
from gaterun.control.controller import Controller
from gaterun.control.course import Course, Walls
from gaterun.flight.diagnosis import STEPS_LOOKED_BACK, cause_of_fault
from gaterun.flight.disturbances import Disturbances
from gaterun.flight.judge import Fault, FaultKind, Judge
from gaterun.flight.plant import Plant
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings, WidthChange
from gaterun.flight.solve_times import SolveTimeCounter
from gaterun.flight.telemetry import Step
from gaterun.track.model import Widths
from gaterun.vehicle.state import COMMAND_THRUST, CONTROL_PERIOD, POSITION, RATES, VELOCITY

_MISSED_BY_RADII = 10
_STALL_SECONDS = 5.0
_SETTLING_SECONDS_MAX = 20.0
_HOVER_SPEED = 0.05
_HOVER_RATE = 0.2
_HOVER_SECONDS = 0.2
_TOLERANCE_PER_GUST = 2.0


class Flight:
    """Iterate over it to fly, one step per control period; then ask for `result`."""

    def __init__(
        self,
        settings: FlightSettings,
        course: Course,
        controller: Controller,
        plant: Plant,
        unrest: float = 1,
    ) -> None:
        """With `unrest`, that many times the usual motion still counts as a hover."""
        self.conditions = settings.disturbances.draw(settings.seed)
        standing = settings.disturbances.misplace(settings.track, settings.seed)
        self.judge = Judge(standing, settings.drone.radius, settings.laps)
        self.settings, self.course, self._drone = settings, course, settings.drone
        self._changes = deque(settings.scheduled_walls())
        self._recent: deque[Step] = deque(maxlen=STEPS_LOOKED_BACK)
        self._steps = 0
        self._controller, self._plant = controller, plant
        self._time = 0.0
        self._stopping_since: float | None = None
        self._last_moving = 0.0
        # No drone stands as still in gusts, or on a noisier state.
        self._hover_tolerance = (
            max(self.conditions.noise, unrest) + _TOLERANCE_PER_GUST * self.conditions.gusts
        )
        self._last_gain = (0.0, 0.0)
        self._solve_times = SolveTimeCounter()
        self.solver_failures = 0
        self._top_speed = 0.0
        self._wall_seconds = 0.0

    @property
    def stopping(self) -> bool:
        return self._stopping_since is not None

    def stop(self) -> None:
        """Brake to a hover, whether or not the laps are done."""
        if not self.stopping:
            self._stopping_since = self._time
            self._controller.stop()

    def change_widths(self, widths: Widths, walls: Walls) -> None:
        """Begin to blend into another tunnel at the next step. Scheduled changes are dropped."""
        self._changes = deque([(WidthChange(t=0, widths=widths), walls)])

    @property
    def ended(self) -> bool:
        return bool(self.judge.fault) or self._hovering()

    def fault(self) -> Fault | None:
        """The judge's, with its likely cause."""
        if not (fault := self.judge.fault):
            return None
        cause = cause_of_fault(fault.kind, self._recent, self.course, self.settings)
        return fault.model_copy(update={"cause": cause})

    def __iter__(self) -> Iterator[Step]:
        while not self.ended:
            began = time.perf_counter()
            step = self._step()
            self._wall_seconds += time.perf_counter() - began
            yield step

    def run(self) -> FlightResult:
        """Fly to the end as fast as possible."""
        for _ in self:
            pass
        return self.result()

    def result(self) -> FlightResult:
        done = self.judge.finished if self.judge.passes_wanted else self.judge.laps_done > 0
        return FlightResult(
            success=done and self._hovering() and not self.judge.fault,
            fault=self.fault(),
            lap_times=self.judge.lap_times,
            min_clearance=self.judge.clearances.min(),
            gate_clearances=self.judge.clearances.tolist(),
            gates_passed=len(self.judge.pass_times),
            conditions=None if self.settings.disturbances == Disturbances() else self.conditions,
            top_speed=self._top_speed,
            w_n=self.course.tunnel.w_n,
            w_gate=self.course.tunnel.w_gate,
            steps=self._steps,
            solver_failures=self.solver_failures,
            solver_failure_rate=self.solver_failures / self._steps,
            solve_ms=self._solve_times.milliseconds(),
            sim_seconds=self._time,
            wall_seconds=self._wall_seconds,
            solver_seconds=self._solve_times.total_seconds,
        )

    def _step(self) -> Step:
        self._time = self._steps * CONTROL_PERIOD
        state = self._plant.true_state()
        self.judge.observe(self._time, state[POSITION])
        if self.judge.finished:
            self.stop()

        new_widths = self._begin_due_change()
        decision = self._controller.decide(self._plant.measure())
        self._plant.advance(decision.command)

        self._steps += 1
        self._solve_times.add(decision.solve_seconds)
        self.course.leave_behind(decision.progress)
        self.solver_failures += not decision.solved
        self._watch_motion(state)
        self._watch_progress(decision.progress)
        throttle = decision.command.item(COMMAND_THRUST) / (4 * self._drone.thrust_max)
        step = Step(self._time, state, decision, throttle, len(self.judge.pass_times), new_widths)
        self._recent.append(step)
        return step

    def _begin_due_change(self) -> Widths | None:
        """Past the end of the present plan, so that this plan stays inside the tunnel."""
        due = None
        while self._changes and self._changes[0][0].t < self._time + CONTROL_PERIOD / 2:
            due = self._changes.popleft()
        if due is None:
            return None
        change, walls = due
        self.course.blend_into(walls, self._controller.reach)
        return change.widths

    def _hovering(self) -> bool:
        return self.stopping and self._time - self._last_moving >= _HOVER_SECONDS

    def _watch_motion(self, state: Array) -> None:
        values = state.tolist()
        speed = math.hypot(*values[VELOCITY])
        self._top_speed = max(self._top_speed, speed)
        unrest = max(speed / _HOVER_SPEED, math.hypot(*values[RATES]) / _HOVER_RATE)
        if unrest > self._hover_tolerance:
            self._last_moving = self._time

    def _watch_progress(self, progress: float) -> None:
        """End a flight that has touched nothing but will never finish."""
        if self._stopping_since is not None:
            if self._time - self._stopping_since > _SETTLING_SECONDS_MAX:
                self.judge.report(FaultKind.UNSETTLED, self._time)
            return
        gate_at = self.course.tunnel.centerline.gate_progress(len(self.judge.pass_times))
        gained_at, furthest = self._last_gain
        if progress > gate_at + _MISSED_BY_RADII * self._drone.radius:
            self.judge.report(FaultKind.MISSED, self._time, self.judge.next_gate)
        elif progress > furthest + self._drone.radius:
            self._last_gain = (self._time, progress)
        elif self._time - gained_at > _STALL_SECONDS:
            self.judge.report(FaultKind.STALLED, self._time, self.judge.next_gate)

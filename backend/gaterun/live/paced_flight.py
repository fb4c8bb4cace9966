"""The job that flies at the pace of the wall clock."""

import gc
import time
from collections.abc import Iterator
from dataclasses import dataclass
from queue import Empty

from gaterun.arrays import rounded
from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.loop import Flight
from gaterun.flight.monitor import Monitor
from gaterun.flight.records import TelemetryBatch
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import MAX_LAPS, FlightSettings
from gaterun.flight.telemetry import Step
from gaterun.live.messages import Telemetry
from gaterun.live.requests import NewTunnel, Pace, Stop
from gaterun.sim.episode import simulated_flight
from gaterun.vehicle.state import CONTROL_PERIOD
from gaterun.workers.worker import Inbox

_SECONDS_PER_MESSAGE = 0.015  # Two steps at the pace of the clock.
_MOST_CATCH_UP = 0.1
_LATE_SHARE = 0.5


@dataclass(frozen=True)
class Update:
    report: TelemetryBatch
    telemetry: Telemetry
    """Without the records, which are in the report."""


def fly_live(
    pace: Pace, settings: FlightSettings, terminal_set: TerminalSet | None, inbox: Inbox
) -> Iterator[Update | FlightResult]:
    flight = simulated_flight(settings, terminal_set)
    monitor, clock = Monitor(flight), _Clock(flight, pace, inbox)
    gc.freeze()  # A full collection of all that was imported would take several steps' time.
    sent = 0.0
    clock.due = time.monotonic()
    for step in flight:
        clock.note_step()
        monitor.observe(step)
        if flight.ended or clock.stepped_at - sent > _SECONDS_PER_MESSAGE:
            sent = clock.stepped_at
            yield Update(monitor.report(), telemetry_of(flight, step, clock.late_steps))
        clock.wait()
    yield flight.result()


class _Clock:
    """Waits for each step to be due, and passes orders on to the flight meanwhile."""

    def __init__(self, flight: Flight, pace: Pace, inbox: Inbox) -> None:
        self._flight, self.pace, self._inbox = flight, pace, inbox
        self.due = self.stepped_at = 0.0
        self.late_steps = 0

    def note_step(self) -> None:
        self.stepped_at, period = time.monotonic(), CONTROL_PERIOD / self.pace.speed
        self.late_steps += self.stepped_at - self.due > _LATE_SHARE * period
        # After a long hold-up, carry on from here rather than race to catch up.
        self.due = max(self.due + period, self.stepped_at - _MOST_CATCH_UP)

    def wait(self) -> None:
        while not self._flight.ended:
            left = None if self.pace.paused else max(self.due - time.monotonic(), 0)
            try:
                order = self._inbox.get(timeout=left)
            except Empty:
                return
            match order:
                case Stop():
                    self._flight.stop()
                case NewTunnel(widths, walls):
                    self._flight.change_widths(widths, walls)
                case Pace():
                    self.pace, self.due = order, time.monotonic()


def telemetry_of(flight: Flight, step: Step, late_steps: int) -> Telemetry:
    return Telemetry(
        type="telemetry",
        samples=[],
        passes=[],
        events=[],
        horizon=rounded(step.horizon, 3),
        gates_passed=len(flight.judge.pass_times),
        laps_done=flight.judge.laps_done,
        lap_times=flight.judge.lap_times[-MAX_LAPS:],
        lap_started=flight.judge.lap_started,
        stopping=flight.stopping,
        solver_failures=flight.solver_failures,
        late_steps=late_steps,
        clock=time.time(),
    )

"""The flight that is in the air: its worker, the orders that it is given, and its recording."""

import asyncio
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import aclosing, contextmanager
from functools import partial

from gaterun.control.terminal_set import TerminalSet
from gaterun.errors import BusyError, GaterunError
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import MAX_WIDTH_CHANGES, FlightSettings
from gaterun.live.feed import Feed
from gaterun.live.messages import FlightStatus
from gaterun.live.paced_flight import Update, fly_live
from gaterun.live.requests import FlightRequest, NewTunnel, Pace, Stop
from gaterun.store.run import Run
from gaterun.store.runs import CUT_OFF, Recording, Runs
from gaterun.track.model import Widths
from gaterun.workers.terminal_sets import TerminalSetCache
from gaterun.workers.worker import Inbox, Worker

_HUNG_SECONDS = 3.0
FlightJob = Callable[[FlightSettings, TerminalSet | None, Inbox], Iterator[Update | FlightResult]]


class LiveFlight:
    def __init__(self, terminal_sets: TerminalSetCache, runs: Runs) -> None:
        self.feed = Feed()
        self._terminal_sets, self._runs = terminal_sets, runs
        self._task: asyncio.Task[None] | None = None
        self._worker: Worker[Update | FlightResult] | None = None
        self._early_orders: list[FlightRequest] = []
        self._recording: Recording | None = None
        self._live_changes = 0
        self._cut_short_by = CUT_OFF
        self._heard_at = 0.0
        self._changing = asyncio.Lock()

    async def start(self, settings: FlightSettings, pace: Pace) -> FlightStatus:
        # An impossible flight is refused now, not on the socket.
        run = Run.create(settings, await asyncio.to_thread(settings.tunnel))
        await asyncio.to_thread(settings.scheduled_walls)
        return self._begin(run, pace, partial(fly_live, pace))

    def start_real(self, run: Run, job: FlightJob) -> FlightStatus:
        return self._begin(run, Pace(), job)

    def cut_short(self, flight_id: str, reason: str) -> None:
        """Ends the flight's worker, which may hang, without waiting for a result."""
        status = self._under_way()
        if status and status.id == flight_id and self._task:
            self._cut_short_by = reason
            self._task.cancel()
            self.feed.update(phase="ended", error=reason if status.phase == "flying" else None)

    def _begin(self, run: Run, pace: Pace, job: FlightJob) -> FlightStatus:
        settings = run.details.settings
        if self._under_way():
            raise BusyError("a flight is under way; stop it first")
        status = FlightStatus(
            type="status",
            id=run.entry.id,
            phase="preparing",
            settings=settings,
            widths=settings.widths,
            pace=pace,
            result=None,
            error=None,
            recording_error=None,
            real=run.entry.real,
        )
        self.feed.begin(status)
        self._worker, self._early_orders, self._live_changes = None, [], 0
        self._cut_short_by = CUT_OFF
        self._task = asyncio.create_task(self._fly(run, job))
        return status

    def stop(self) -> None:
        """Brake to a hover, or call off a flight that has not left yet."""
        status = self._under_way()
        if status and status.phase == "flying":
            if not status.pace.paused and time.monotonic() > self._heard_at + _HUNG_SECONDS:
                self.cut_short(status.id, "its worker no longer answered, and was ended")
                return
            self._order(Stop())
            if status.pace.paused:
                self.set_pace(Pace(paused=False))
        elif status and self._task:
            self._task.cancel()
            self.feed.update(phase="ended")

    def set_pace(self, pace: Pace) -> FlightStatus:
        """A field that was not given stays as it is."""
        if self._flight().real:
            raise BusyError("a real drone cannot be paused or slowed down; land it")
        pace = self._flight().pace.model_copy(update=pace.model_dump(exclude_unset=True))
        self._order(pace)
        self._heard_at = time.monotonic()  # A pause is no silence.
        return self.feed.update(pace=pace)

    async def change_widths(self, widths: Widths) -> FlightStatus:
        """A width that was not given stays as it is. None goes back to the track's own."""
        async with self._changing:
            before = self._flight()
            widths = before.widths.model_copy(update=widths.model_dump(exclude_unset=True))
            walls = await asyncio.to_thread(before.settings.walls_in_flight, widths)
            if self._flight().id != before.id:
                raise BusyError("that flight has ended")
            if len(before.settings.width_changes) + self._live_changes >= MAX_WIDTH_CHANGES:
                raise BusyError(f"a flight can change its widths {MAX_WIDTH_CHANGES} times at most")
            self._live_changes += 1
            self._order(NewTunnel(widths, walls))
            return self.feed.update(widths=widths)

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    def _under_way(self) -> FlightStatus | None:
        status = self.feed.status
        return status if status and status.phase != "ended" else None

    def _flight(self) -> FlightStatus:
        if status := self._under_way():
            return status
        raise BusyError("no flight is under way")

    def _order(self, order: FlightRequest) -> None:
        if self._worker:
            self._worker.send(order)
        else:
            self._early_orders.append(order)

    async def _fly(self, run: Run, job: FlightJob) -> None:
        end: FlightResult | str = CUT_OFF
        try:
            end = await self._follow_worker(run, job)
        except asyncio.CancelledError:
            end = self._cut_short_by
            raise
        except (GaterunError, OSError) as error:
            end = str(error)
        except Exception:  # Otherwise the console would wait for this flight for ever.
            traceback.print_exc()
            end = "the server failed; its output says why"
        finally:
            with self._sparing_the_flight():
                if self._recording:
                    self._recording.finish(end)
            self._recording = None
        self.feed.update(phase="ended", **{"error" if isinstance(end, str) else "result": end})

    async def _follow_worker(self, run: Run, job: FlightJob) -> FlightResult:
        settings = run.details.settings
        terminal_set = await self._terminal_sets.for_flight(settings)
        self._worker = Worker(partial(job, settings, terminal_set))
        for order in self._early_orders:
            self._worker.send(order)
        async with aclosing(self._worker.outputs()) as outputs:
            while isinstance(output := await anext(outputs), Update):
                self._receive(run, output)
        return output

    def _receive(self, run: Run, update: Update) -> None:
        self._heard_at = time.monotonic()
        if self._flight().phase == "preparing":
            with self._sparing_the_flight():
                self._recording = self._runs.record(run)
            self.feed.update(phase="flying")
        for event in update.report.events:
            if event.widths and not self._live_changes:  # A scheduled one.
                self.feed.update(widths=event.widths)
        self.feed.publish(update.report, update.telemetry)
        with self._sparing_the_flight():
            if self._recording:
                self._recording.write(update.report)

    @contextmanager
    def _sparing_the_flight(self) -> Iterator[None]:
        """A full disk ends the recording, and nothing else."""
        try:
            yield
        except GaterunError as error:
            if self._recording:
                self._recording.abandon()
            self._recording = None
            self.feed.update(recording_error=str(error))

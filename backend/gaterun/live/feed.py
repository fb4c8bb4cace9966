"""The flight's newest state. Viewers read it at their own pace, so a slow one costs nothing."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Sequence
from itertools import islice

from gaterun.flight.records import TelemetryBatch
from gaterun.live.messages import FlightStatus, Idle, Telemetry

KEPT = {"samples": 6000, "passes": 1000, "events": 1000}


class _Backlog:
    def __init__(self, kept: int) -> None:
        self._items: deque[object] = deque(maxlen=kept)
        self.total = 0

    def extend(self, items: Sequence[object]) -> None:
        self._items.extend(items)
        self.total += len(items)

    def after(self, seen: int) -> list[object]:
        return list(islice(reversed(self._items), self.total - seen))[::-1]


class Feed:
    def __init__(self) -> None:
        self.status: FlightStatus | None = None
        self._telemetry: Telemetry | None = None
        self._backlogs: dict[str, _Backlog] = {}
        self._changed = asyncio.Event()

    def begin(self, status: FlightStatus) -> None:
        self.status, self._telemetry = status, None
        self._backlogs = {name: _Backlog(kept) for name, kept in KEPT.items()}
        self._announce()

    def update(self, **changes: object) -> FlightStatus:
        assert self.status
        self.status = self.status.model_copy(update=changes)
        self._announce()
        return self.status

    def publish(self, report: TelemetryBatch, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        for name, backlog in self._backlogs.items():
            backlog.extend(getattr(report, name))
        self._announce()

    async def updates(self) -> AsyncIterator[Idle | FlightStatus | Telemetry]:
        """What a new viewer has missed, and then each change, batched while it is busy."""
        if self.status is None:
            yield Idle(type="idle")
        told: FlightStatus | None = None
        shown: Telemetry | None = None
        seen: dict[str, int] = {}
        while True:
            status = self.status
            same_flight = told and status and told.id == status.id
            # A viewer hears that the drone has left before its samples, and of the end after them.
            leaving = told and status and (told.phase, status.phase) == ("preparing", "flying")
            if same_flight and not leaving and self._telemetry and self._telemetry is not shown:
                unseen = {name: it.after(seen.get(name, 0)) for name, it in self._backlogs.items()}
                seen = {name: it.total for name, it in self._backlogs.items()}
                shown = self._telemetry
                yield shown.model_copy(update=unseen)
            elif status and status is not told:
                told, seen = status, seen if same_flight else {}
                yield status
            else:
                await self._changed.wait()

    def _announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

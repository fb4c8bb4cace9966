"""Terminal sets, solved in worker processes and cached."""

from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.settings import FlightSettings, Setup
from gaterun.workers.background import BackgroundCache
from gaterun.workers.jobs import find_terminal_set


class TerminalSetCache(BackgroundCache[Setup, TerminalSet]):
    def __init__(self) -> None:
        super().__init__(find_terminal_set)

    async def for_flight(self, settings: FlightSettings) -> TerminalSet | None:
        """Returns the terminal set, or None if the flight's controller needs none."""
        return await self.get(settings) if settings.controller_type.needs_terminal_set else None

"""Racing lines, searched for in worker processes and cached, failures included."""

import asyncio

from gaterun.flight.racing import SetupT
from gaterun.flight.settings import Setup
from gaterun.track.racing_line import RacingLine
from gaterun.workers.background import BackgroundCache
from gaterun.workers.jobs import find_racing_line


class RacingLineCache(BackgroundCache[Setup, RacingLine | str]):
    def __init__(self) -> None:
        super().__init__(find_racing_line)

    async def complete(self, setup: SetupT) -> SetupT:
        """Adds the line if it is lacking. Raises InputError for a setup that cannot be flown."""
        if not setup.lacks_racing_line:
            return setup
        await asyncio.to_thread(setup.tunnel)
        return setup.on_line(await self.get(setup))

"""A real flight as the server sees it: its operator, its solver's process and its run."""

import asyncio
import time
from collections.abc import AsyncIterator
from functools import partial

from gaterun.errors import BusyError, InputError
from gaterun.flight.disturbances import Disturbances
from gaterun.flight.settings import FlightSettings
from gaterun.link.config import LinkFile
from gaterun.link.mission import Mission, tunnel_extent
from gaterun.link.preflight import fence_objections
from gaterun.link.status import LinkStatus
from gaterun.link.supervisor import Condition, FlightStage
from gaterun.live.flight import LiveFlight
from gaterun.real_flight.link_host import LinkHost
from gaterun.real_flight.solver_job import fly_real
from gaterun.store.run import Run
from gaterun.track.model import Widths

_RESULT_SECONDS = 0.5  # For a solver that has ended by itself to hand in its result.
_PREPARE_SECONDS = 2.0
_SOLVER_IS_OFF = (FlightStage.RESCUE, FlightStage.LAND, FlightStage.DISARMED)


class RealDrone:
    def __init__(self, link: LinkFile, live: LiveFlight) -> None:
        self._link, self._live = link, live
        self._host = LinkHost(link, self._follow)
        self.status: LinkStatus | None = None
        self.operator: object | None = None
        """The connection that prepared the flight. No other can arm it, or keep it in the air."""
        self._mission: str | None = None
        self._prepared_at = 0.0
        self._changed = asyncio.Event()

    @property
    def engaged(self) -> bool:
        return bool(
            self._mission or (self.status and self.status.stage is not FlightStage.DISARMED)
        )

    async def prepare(self, settings: FlightSettings, operator: object) -> None:
        settings = settings.model_copy(update={"disturbances": Disturbances(), "width_changes": []})
        tunnel = await asyncio.to_thread(settings.tunnel)
        if self.engaged or not self.status:
            raise BusyError("the link is in use" if self.status else "the link is still starting")
        run = Run.create(settings, tunnel, real=True)
        job = partial(fly_real, self._host.solver_end, self._link.delay, run.entry.id)
        self._mission = self._live.start_real(run, job).id
        self.operator, self._prepared_at = operator, time.monotonic()
        self._host.order(Mission.of(self._mission, settings, tunnel))

    def command(self, cue: Condition, sender: object = None) -> None:
        """Anybody may land or kill."""
        if cue not in (Condition.LAND, Condition.KILL) and (
            sender is None or sender is not self.operator
        ):
            raise BusyError("only the page that prepared this flight can do that")
        self._host.order(cue)

    def note_presence(self, sender: object, present: bool) -> None:
        if sender is self.operator:
            self._host.order("present" if present else "gone")

    async def check_widths(self, widths: Widths) -> None:
        """Raises InputError if a change to these would take the tunnel through the geofence."""
        flight = self._live.feed.status
        if flight and flight.real:
            asked = flight.widths.model_copy(update=widths.model_dump(exclude_unset=True))
            changed = flight.settings.model_copy(update={"widths": asked})
            extent = tunnel_extent(await asyncio.to_thread(changed.tunnel))
            if objections := fence_objections(self._link, extent):
                raise InputError(f"geofence: {objections[0]}")

    async def statuses(self) -> AsyncIterator[LinkStatus]:
        """The newest, each time that the reader is ready for one."""
        while True:
            await self._changed.wait()
            if self.status:
                yield self.status

    async def close(self) -> None:
        await self._host.close()

    def _follow(self, status: LinkStatus) -> None:
        self.status, flight = status, self._live.feed.status
        if self._mission and status.mission == self._mission and flight:
            if status.stage in _SOLVER_IS_OFF:
                reason = next(it.reason for it in status.log if it.stage in _SOLVER_IS_OFF)
                wait = _RESULT_SECONDS if flight.phase == "flying" else 0
                asyncio.get_running_loop().call_later(wait, self._live.cut_short, flight.id, reason)
                self._mission = None
            elif status.stage is FlightStage.PREFLIGHT and flight.phase == "ended":
                self._host.order(Condition.LAND)
        elif self._mission and time.monotonic() > self._prepared_at + _PREPARE_SECONDS:
            self._live.cut_short(self._mission, "the link never began the checks")
            self._mission = None
        self._changed.set()
        self._changed = asyncio.Event()

"""The server's side of the link: it keeps the link's process alive, and passes orders to it."""

import asyncio
import sys
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from gaterun.link.config import LinkFile
from gaterun.link.datagrams import Mailbox
from gaterun.link.pilot import OperatorInput
from gaterun.link.process import PARTING_SECONDS, disarm_for_a_dead_link, run_link
from gaterun.link.status import LinkStatus, Transition
from gaterun.link.supervisor import MOTORS_ON, FlightStage
from gaterun.workers.worker import PROCESSES, start

_LOOK_SECONDS = 0.02
_LONGEST_SILENCE_ARMED, _LONGEST_SILENCE = 0.25, 20.0
_RESTART_PAUSE_SECONDS = 1.0


class LinkHost:
    def __init__(self, link: LinkFile, on_status: Callable[[LinkStatus], None]) -> None:
        self._link, self._on_status = link, on_status
        self._orders, self._pilots_orders = Mailbox.pair()
        self.solver_end, self._pilots_solver_end = Mailbox.pair()
        self._status: LinkStatus | None = None
        self._heard_at = 0.0
        self._death: list[Transition] = []
        self._keeping = asyncio.create_task(self._keep_alive())
        asyncio.get_running_loop().add_reader(self._orders.fileno(), self._hear)

    def order(self, order: OperatorInput) -> None:
        self._orders.post(order)

    async def close(self) -> None:
        """Returns once the link has disarmed the drone."""
        self._keeping.cancel()
        await asyncio.wait([self._keeping])
        asyncio.get_running_loop().remove_reader(self._orders.fileno())

    def _hear(self) -> None:
        for status in self._orders.collect():
            assert isinstance(status, LinkStatus)
            self._status, self._heard_at = status, time.monotonic()
            self._on_status(status.model_copy(update={"log": status.log or self._death}))

    async def _keep_alive(self) -> None:
        while True:
            ends = self._pilots_orders, self._pilots_solver_end
            process = PROCESSES.Process(target=run_link, args=(self._link, *ends), daemon=True)
            try:
                await asyncio.to_thread(start, process)
                await self._watch(process)
                process.kill()
            finally:
                if process.pid:
                    process.terminate()
                    await asyncio.to_thread(process.join, 4 * PARTING_SECONDS)
                    process.kill()
            if self._mourn():
                await asyncio.to_thread(disarm_for_a_dead_link, self._link)
            else:
                await asyncio.sleep(_RESTART_PAUSE_SECONDS)
            self._pilots_orders.collect()  # They were meant for the dead one.

    async def _watch(self, process: BaseProcess) -> None:
        self._heard_at = time.monotonic()
        while process.is_alive():
            self._hear()  # It may be we who were held up.
            limit = _LONGEST_SILENCE_ARMED if self._armed() else _LONGEST_SILENCE
            if time.monotonic() - self._heard_at > limit:
                return
            await asyncio.sleep(_LOOK_SECONDS)

    def _armed(self) -> bool:
        return bool(self._status and self._status.stage in MOTORS_ON)

    def _mourn(self) -> bool:
        reason, was_armed = "the link's process ended or froze", self._armed()
        print(f"warning: {reason}; starting another", file=sys.stderr)
        self._death = [
            Transition(clock=time.time(), stage=FlightStage.DISARMED, reason=reason, alarm=True)
        ]
        if status := self._status:
            ending = {"stage": FlightStage.DISARMED, "log": [*status.log, *self._death]}
            self._on_status(status.model_copy(update=ending))
        self._status = None
        return was_armed

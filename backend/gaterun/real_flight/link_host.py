"""The server's side of the link: it passes messages to the link's process, and is its watchdog."""

import asyncio
import sys
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from gaterun.link.config import LinkFile
from gaterun.link.flight_manager import OperatorInput
from gaterun.link.mailbox import Mailbox
from gaterun.link.process import FINAL_DISARM_SECONDS, disarm_for_dead_link, link_main
from gaterun.link.status import LinkStatus, LoggedTransition
from gaterun.link.supervisor import MOTORS_ON, FlightStage
from gaterun.realtime import SYSTEM_CLOCK
from gaterun.workers.worker import PROCESS_CONTEXT, start_process

_WATCHDOG_PERIOD_SECONDS = 0.02
_ARMED_TIMEOUT_SECONDS, _DISARMED_TIMEOUT_SECONDS = 0.25, 20.0
_RESTART_DELAY_SECONDS = 1.0


class LinkHost:
    """Runs the link's process. If that dies or freezes, it disarms the drone and starts another."""

    def __init__(self, link: LinkFile, on_status: Callable[[LinkStatus], None]) -> None:
        self._link, self._on_status = link, on_status
        self._mailbox, self._link_to_server = Mailbox.pair()
        self.solver_mailbox, self._link_to_solver = Mailbox.pair()
        self._status: LinkStatus | None = None
        self._status_at = 0.0
        self._failure_log: list[LoggedTransition] = []
        self._task = asyncio.create_task(self._keep_running())
        asyncio.get_running_loop().add_reader(self._mailbox.fileno(), self._receive)

    def send(self, message: OperatorInput) -> None:
        self._mailbox.send(message)

    async def close(self) -> None:
        """Returns once the link has disarmed the drone."""
        self._task.cancel()
        await asyncio.wait([self._task])
        asyncio.get_running_loop().remove_reader(self._mailbox.fileno())

    def _receive(self) -> None:
        for status in self._mailbox.receive():
            assert isinstance(status, LinkStatus)
            self._status, self._status_at = status, time.monotonic()
            self._on_status(status.model_copy(update={"log": status.log or self._failure_log}))

    async def _keep_running(self) -> None:
        while True:
            arguments = self._link, self._link_to_server, self._link_to_solver
            process = PROCESS_CONTEXT.Process(target=link_main, args=arguments, daemon=True)
            try:
                await asyncio.to_thread(start_process, process)
                await self._wait_for_failure(process)
                process.kill()
            finally:
                if process.pid:
                    process.terminate()
                    await asyncio.to_thread(process.join, 4 * FINAL_DISARM_SECONDS)
                    process.kill()
            was_armed = self._is_armed()
            self._report_failure()
            if was_armed:
                await asyncio.to_thread(disarm_for_dead_link, self._link, SYSTEM_CLOCK)
            else:
                await asyncio.sleep(_RESTART_DELAY_SECONDS)
            self._link_to_server.receive()  # The next process must not act on stale commands.

    async def _wait_for_failure(self, process: BaseProcess) -> None:
        """Returns when the process has ended, or has stopped sending its status."""
        self._status_at = time.monotonic()
        while process.is_alive():
            self._receive()  # A status may be waiting, if it was the server that stalled.
            timeout = _ARMED_TIMEOUT_SECONDS if self._is_armed() else _DISARMED_TIMEOUT_SECONDS
            if time.monotonic() - self._status_at > timeout:
                return
            await asyncio.sleep(_WATCHDOG_PERIOD_SECONDS)

    def _is_armed(self) -> bool:
        return bool(self._status and self._status.stage in MOTORS_ON)

    def _report_failure(self) -> None:
        reason, stage = "the link's process ended or froze", FlightStage.DISARMED
        print(f"warning: {reason}; starting another", file=sys.stderr)
        self._failure_log = [
            LoggedTransition(clock=time.time(), stage=stage, reason=reason, alarm=True)
        ]
        if status := self._status:
            log = [*status.log, *self._failure_log]
            self._on_status(status.model_copy(update={"stage": stage, "log": log}))
        self._status = None

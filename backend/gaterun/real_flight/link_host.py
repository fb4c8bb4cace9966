"""The server's side of the link: it passes messages to the link's process, and is its watchdog."""

import asyncio
import sys
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from gaterun.link.config import LinkFile
from gaterun.link.excitation import CalibrationChunk
from gaterun.link.flight_manager import OperatorInput
from gaterun.link.mailbox import Mailbox
from gaterun.link.process import disarm_for_dead_link, link_main
from gaterun.link.status import LinkStatus, LoggedTransition
from gaterun.link.supervisor import AIRBORNE, MOTORS_ON, SOLVER_STAGES, Condition, FlightStage
from gaterun.realtime import SYSTEM_CLOCK
from gaterun.workers.worker import PROCESS_CONTEXT, start_process

_WATCHDOG_PERIOD_SECONDS = 0.02
# A slow drone can wait for a link that resumes, which is better than a fall.
_FAST_TIMEOUT_SECONDS, _SLOW_TIMEOUT_SECONDS, _DISARMED_TIMEOUT_SECONDS = 0.25, 1.0, 20.0
_FAST_STAGES = (*SOLVER_STAGES, FlightStage.RESCUE)
_RESTART_DELAY_SECONDS = 1.0


class LinkHost:
    """Runs the link's process. If that dies or freezes, it disarms the drone and starts another."""

    def __init__(
        self,
        link: LinkFile,
        on_status: Callable[[LinkStatus], None],
        on_samples: Callable[[CalibrationChunk], None],
    ) -> None:
        self._link, self._on_status, self._on_samples = link, on_status, on_samples
        self._mailbox, self._link_to_server = Mailbox.pair()
        self.solver_mailbox, self._link_to_solver = Mailbox.pair()
        self._status: LinkStatus | None = None
        self._silent_seconds, self._closing = 0.0, False
        self._failure_log: list[LoggedTransition] = []
        self._task = asyncio.create_task(self._keep_running())
        asyncio.get_running_loop().add_reader(self._mailbox.fileno(), self._receive)

    def send(self, message: OperatorInput) -> None:
        self._mailbox.send(message)

    async def close(self) -> None:
        """Returns once the link has landed and disarmed the drone."""
        if self._stage in AIRBORNE:
            print("Landing the drone. Ctrl-C again stops its motors at once.", file=sys.stderr)
        self._closing = True
        await self._task
        asyncio.get_running_loop().remove_reader(self._mailbox.fileno())

    @property
    def _stage(self) -> FlightStage:
        return self._status.stage if self._status else FlightStage.DISARMED

    def _receive(self) -> None:
        for message in self._mailbox.receive():
            if isinstance(message, CalibrationChunk):
                self._on_samples(message)
                continue
            assert isinstance(message, LinkStatus)
            self._status, self._silent_seconds = message, 0
            self._on_status(message.model_copy(update={"log": message.log or self._failure_log}))

    async def _keep_running(self) -> None:
        while not self._closing:
            arguments = self._link, self._link_to_server, self._link_to_solver
            process = PROCESS_CONTEXT.Process(target=link_main, args=arguments, daemon=True)
            await asyncio.to_thread(start_process, process)
            await self._watch(process)
            process.kill()
            await asyncio.to_thread(process.join)
            self._receive()
            if self._stage in MOTORS_ON:
                self._report_failure()
                await asyncio.to_thread(disarm_for_dead_link, self._link, SYSTEM_CLOCK)
            elif not self._closing:
                if process.exitcode:
                    self._report_failure()
                await asyncio.sleep(_RESTART_DELAY_SECONDS)
            # The next process must not act on stale commands, but a kill still holds.
            if Condition.KILL in self._link_to_server.receive():
                self.send(Condition.KILL)

    async def _watch(self, process: BaseProcess) -> None:
        """Returns when the process has ended, or has stopped sending its status.

        The silence is counted in the watchdog's own periods. So a stall of the whole computer,
        which stops the watchdog too, does not count against the link.
        """
        self._silent_seconds, asked_to_stop = 0, False
        while process.is_alive():
            self._receive()
            if self._silent_seconds > self._longest_silence():
                return
            if self._closing and not asked_to_stop:
                process.terminate()
                asked_to_stop = True
            await asyncio.sleep(_WATCHDOG_PERIOD_SECONDS)
            self._silent_seconds += _WATCHDOG_PERIOD_SECONDS

    def _longest_silence(self) -> float:
        if self._stage not in MOTORS_ON:
            return _DISARMED_TIMEOUT_SECONDS
        return _FAST_TIMEOUT_SECONDS if self._stage in _FAST_STAGES else _SLOW_TIMEOUT_SECONDS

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

"""The link's process, which owns the radio. However it ends, except by SIGKILL, it disarms."""

import multiprocessing
import signal
from types import FrameType
from typing import Protocol, cast

from gaterun.link.config import LinkFile
from gaterun.link.flight_manager import FlightManager, OperatorInput
from gaterun.link.mailbox import Mailbox
from gaterun.link.radios.base import Arming, Radio, RadioCommand
from gaterun.link.radios.registry import create_radio
from gaterun.link.sources.registry import create_state_source
from gaterun.link.supervisor import FlightStage
from gaterun.realtime import SYSTEM_CLOCK, Clock, Priority, enter_real_time
from gaterun.vehicle.state import CONTROL_PERIOD

FINAL_DISARM_SECONDS = 0.5
"""How long the disarm is repeated before the radio is closed.

Betaflight needs four frames in a row, and silence would leave the throttle where it was.
"""
_STEPS_PER_STATUS = 5
_MAX_CATCH_UP_SECONDS = 0.1
_MIN_FRAME_GAP_SECONDS = 0.004


class ProcessControl(Protocol):
    """What the link's loop needs from the process that runs it."""

    stop_requested: bool

    def server_is_alive(self) -> bool: ...

    def enter_real_time(self) -> None: ...


class _SystemProcess:
    def __init__(self) -> None:
        self.stop_requested = False
        self._server = multiprocessing.parent_process()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
            signal.signal(number, self._request_stop)
        # Ctrl-Z suspends the server, and the link must keep running to land the drone.
        signal.signal(signal.SIGTSTP, signal.SIG_IGN)

    def server_is_alive(self) -> bool:
        return self._server is None or self._server.is_alive()

    def enter_real_time(self) -> None:
        enter_real_time(Priority.LINK)

    def _request_stop(self, number: int, frame: FrameType | None) -> None:
        self.stop_requested = True


def link_main(link: LinkFile, server: Mailbox, solver: Mailbox) -> None:
    """The entry point of the link's process."""
    run_link(link, server, solver, SYSTEM_CLOCK, _SystemProcess())


def run_link(
    link: LinkFile, server: Mailbox, solver: Mailbox, clock: Clock, process: ProcessControl
) -> None:
    """Runs until a stop is requested, or until the server is gone and the drone is disarmed."""
    radio = create_radio(link)
    source = create_state_source(link.state, radio, clock)
    try:
        manager = FlightManager(link, radio, source, solver, clock)
        process.enter_real_time()
        _control_loop(manager, radio, server, clock, process)
    finally:
        _disarm_and_close(radio, clock)
        source.close()


def disarm_for_dead_link(link: LinkFile, clock: Clock) -> None:
    """Opens the radio anew and disarms. The server calls this when the link's process has died."""
    radio = create_radio(link)
    radio.force_disarm()
    _disarm_and_close(radio, clock)


def _control_loop(
    manager: FlightManager, radio: Radio, server: Mailbox, clock: Clock, process: ProcessControl
) -> None:
    scheduled_at, steps, sent_at = clock.now(), 0, 0.0
    while not process.stop_requested:
        inputs, stage = cast(list[OperatorInput], server.receive()), manager.stage
        if not process.server_is_alive():
            if stage is FlightStage.DISARMED:
                return
            inputs.append("gone")
        command = manager.step(inputs, scheduled_at)
        # Steps that catch up after a stall would send frames with no gap between them.
        if (now := clock.now()) - sent_at > _MIN_FRAME_GAP_SECONDS:
            radio.send(command, now)
            sent_at = now
        if steps % _STEPS_PER_STATUS == 0 or manager.stage is not stage:
            server.send(manager.status(scheduled_at))
        steps += 1
        scheduled_at = max(scheduled_at + CONTROL_PERIOD, now - _MAX_CATCH_UP_SECONDS)
        clock.sleep(max(scheduled_at - clock.now(), 0))


def _disarm_and_close(radio: Radio, clock: Clock) -> None:
    deadline = clock.now() + FINAL_DISARM_SECONDS
    while (now := clock.now()) < deadline:
        radio.send(RadioCommand(Arming.DISARMED), now)
        clock.sleep(CONTROL_PERIOD)
    radio.close()

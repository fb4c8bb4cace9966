"""The link's process, which owns the radio.

Asked to stop, it lands first. However it ends, except by SIGKILL, it disarms.
"""

import multiprocessing
import signal
from contextlib import suppress
from types import FrameType
from typing import Protocol, cast

from gaterun.link.config import LinkFile
from gaterun.link.flight_manager import FlightManager, OperatorInput
from gaterun.link.mailbox import Mailbox
from gaterun.link.radios.base import Arming, Radio, RadioCommand
from gaterun.link.radios.registry import create_radio
from gaterun.link.scheduling import STALL_SECONDS
from gaterun.link.sources.registry import create_state_source
from gaterun.link.supervisor import AIRBORNE, MOTORS_ON, Condition, FlightStage
from gaterun.realtime import SYSTEM_CLOCK, Clock, Priority, enter_real_time
from gaterun.vehicle.state import CONTROL_PERIOD

# Betaflight needs four disarms in a row, and silence would leave the throttle where it was. They
# are counted and not timed, so that a stall cannot cut them short.
_MIN_FINAL_DISARMS = 50
_MAX_FINAL_DISARMS = 500  # An autopilot disarms only once its own land detector agrees.
_STEPS_PER_STATUS = 5
_MIN_FRAME_GAP_SECONDS = 0.004


class ProcessControl(Protocol):
    """What the link's loop needs from the process that runs it."""

    stop_requested: bool
    """Whether to land and then end."""
    kill_requested: bool
    """Whether to stop the motors without landing."""

    def server_is_alive(self) -> bool: ...

    def enter_real_time(self) -> bool: ...


class _SystemProcess:
    def __init__(self) -> None:
        self.stop_requested = self.kill_requested = self._interrupted = False
        self._server = multiprocessing.parent_process()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
            signal.signal(number, self._request_stop)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        # Ctrl-Z suspends the server, and the link must keep running to land the drone.
        signal.signal(signal.SIGTSTP, signal.SIG_IGN)

    def server_is_alive(self) -> bool:
        return self._server is None or self._server.is_alive()

    def enter_real_time(self) -> bool:
        return enter_real_time(Priority.LINK)

    def _request_stop(self, number: int, frame: FrameType | None) -> None:
        """A second Ctrl-C is the kill switch, since the page is gone by then."""
        interrupt = number == signal.SIGINT
        self.kill_requested |= number == signal.SIGQUIT or (interrupt and self._interrupted)
        self._interrupted |= interrupt
        self.stop_requested = True


def link_main(link: LinkFile, server: Mailbox, solver: Mailbox) -> None:
    """The entry point of the link's process."""
    run_link(link, server, solver, SYSTEM_CLOCK, _SystemProcess())


def run_link(
    link: LinkFile, server: Mailbox, solver: Mailbox, clock: Clock, process: ProcessControl
) -> None:
    """Runs until a stop is requested or the server is gone, and the drone is no longer flown."""
    radio = create_radio(link)
    source = create_state_source(link.state, radio, clock)
    manager = FlightManager(link, radio, source, solver, clock)
    try:
        manager.scheduling.has_real_time_priority = process.enter_real_time()
        _control_loop(manager, radio, server, clock, process)
    finally:
        if manager.stage in AIRBORNE:
            radio.leave_to_failsafe()
        _disarm_and_close(radio, clock, _MAX_FINAL_DISARMS)
        source.close()


def disarm_for_dead_link(link: LinkFile, clock: Clock) -> None:
    """Opens the radio anew and disarms. The server calls this when the link's process has died.

    An autopilot is left to its own failsafe, since a new radio cannot know who is flying it.
    """
    _disarm_and_close(create_radio(link), clock, _MIN_FINAL_DISARMS)


def _control_loop(
    manager: FlightManager, radio: Radio, server: Mailbox, clock: Clock, process: ProcessControl
) -> None:
    scheduled_at, steps, sent_at = clock.now(), 0, 0.0
    while True:
        inputs, stage = cast(list[OperatorInput], server.receive()), manager.stage
        if process.kill_requested:
            process.kill_requested = False
            inputs.append(Condition.KILL)
        if process.stop_requested or not process.server_is_alive():
            if stage not in (FlightStage.PREFLIGHT, *MOTORS_ON) and Condition.KILL not in inputs:
                return
            inputs.append(Condition.SHUTDOWN if process.stop_requested else "gone")
        command = manager.step(inputs, scheduled_at)
        # Steps that catch up after a stall would send frames with no gap between them.
        if (now := clock.now()) - sent_at > _MIN_FRAME_GAP_SECONDS:
            radio.send(command, now)
            sent_at = now
        if steps % _STEPS_PER_STATUS == 0 or manager.stage is not stage:
            if chunk := manager.take_calibration_samples():
                server.send(chunk)
            server.send(manager.status(scheduled_at))
        steps += 1
        scheduled_at = max(scheduled_at + CONTROL_PERIOD, now - STALL_SECONDS)
        clock.sleep(max(scheduled_at - clock.now(), 0))


def _disarm_and_close(radio: Radio, clock: Clock, most_disarms: int) -> None:
    for count in range(most_disarms):
        # Whatever ended the link may have been an error in reading, and must not stop the disarm.
        with suppress(Exception):
            radio.receive(clock.now())
        if count >= _MIN_FINAL_DISARMS and not radio.armed:
            break
        radio.send(RadioCommand(Arming.DISARMED), clock.now())
        clock.sleep(CONTROL_PERIOD)
    radio.close()

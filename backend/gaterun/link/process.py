"""The process that owns the radio. However it ends, short of SIGKILL, it first disarms."""

import gc
import multiprocessing
import signal
import time
from collections.abc import Callable
from typing import cast

from gaterun.link.config import LinkFile
from gaterun.link.datagrams import Mailbox
from gaterun.link.pilot import OperatorInput, Pilot
from gaterun.link.radios.autopilot import AutopilotRadio
from gaterun.link.radios.base import Output, Radio, Switch
from gaterun.link.radios.betaflight import CrsfRadio, MspRadio, SbusRadio
from gaterun.link.sources.base import StateSource
from gaterun.link.sources.capture import CaptureSource
from gaterun.link.sources.odometry import OdometrySource
from gaterun.link.sources.vicon import ViconSource
from gaterun.link.supervisor import FlightStage
from gaterun.realtime import Priority, claim_priority
from gaterun.vehicle.state import CONTROL_PERIOD

PARTING_SECONDS = 0.5
"""Betaflight wants four frames in a row, and silence would leave the throttle where it was."""
_STEPS_PER_STATUS = 5
_MOST_CATCH_UP = 0.1
_BETWEEN_FRAMES = 0.004
_RADIOS: dict[str, Callable[[LinkFile], Radio]] = {
    "sbus": SbusRadio,
    "crsf": CrsfRadio,
    "msp": MspRadio,
}


def run_link(link: LinkFile, server: Mailbox, solver: Mailbox) -> None:
    endings: list[int] = []
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(ending, lambda number, frame: endings.append(number))
    signal.signal(signal.SIGTSTP, signal.SIG_IGN)  # Ctrl-Z stops the server, and the drone lands.
    radio = _radio(link)
    source = _source(link, radio)
    try:
        claim_priority(Priority.PILOT)
        _fly(Pilot(link, radio, source, solver), radio, server, endings)
    finally:
        _disarm(radio)
        source.close()


def disarm_for_a_dead_link(link: LinkFile) -> None:
    radio = _radio(link)
    radio.insist_on_disarming()
    _disarm(radio)


def _radio(link: LinkFile) -> Radio:
    return _RADIOS.get(link.radio.protocol, AutopilotRadio)(link)


def _source(link: LinkFile, radio: Radio) -> StateSource:
    if isinstance(radio, AutopilotRadio) and link.state.source == "mavlink":
        return OdometrySource(radio)
    return (ViconSource if link.state.source == "vicon-udp" else CaptureSource)(link.state)


def _fly(pilot: Pilot, radio: Radio, server: Mailbox, endings: list[int]) -> None:
    gc.freeze()  # A full collection of all that was imported would take several steps' time.
    parent, due, steps, sent_at = multiprocessing.parent_process(), time.monotonic(), 0, 0.0
    while not endings:
        orders, stage = cast(list[OperatorInput], server.collect()), pilot.stage
        if parent and not parent.is_alive():
            if stage is FlightStage.DISARMED:
                return
            orders.append("gone")
        output = pilot.step(orders, due)
        # Steps that catch up after a hold-up would send frames with no pause between them.
        if (now := time.monotonic()) - sent_at > _BETWEEN_FRAMES:
            radio.send(output, now)
            sent_at = now
        if steps % _STEPS_PER_STATUS == 0 or pilot.stage is not stage:
            server.post(pilot.status(due))
        steps, due = steps + 1, max(due + CONTROL_PERIOD, now - _MOST_CATCH_UP)
        time.sleep(max(due - time.monotonic(), 0))


def _disarm(radio: Radio) -> None:
    until = time.monotonic() + PARTING_SECONDS
    while (now := time.monotonic()) < until:
        radio.send(Output(Switch.OFF), now)
        time.sleep(CONTROL_PERIOD)
    radio.port.close()

"""The job that flies a real drone: the usual closed loop, in step with the link's pilot."""

import gc
from collections.abc import Iterator

from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.assembly import make_controller, make_course
from gaterun.flight.loop import Flight
from gaterun.flight.monitor import Monitor
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.link.datagrams import Mailbox
from gaterun.link.solver_line import LinkPlant, Phase
from gaterun.live.paced_flight import Update, telemetry_of
from gaterun.live.requests import NewTunnel
from gaterun.realtime import Priority, claim_priority
from gaterun.workers.worker import Inbox

_STEPS_PER_MESSAGE = 2
_HOVER_TOLERANCE_SCALE = 6  # An estimate from poses never stands as still as a simulator's state.


def fly_real(
    pilot: Mailbox,
    delay: float,
    mission: str,
    settings: FlightSettings,
    terminal_set: TerminalSet | None,
    inbox: Inbox,
) -> Iterator[Update | FlightResult]:
    course = make_course(settings, terminal_set)
    controller = make_controller(settings, course, delay)
    plant = LinkPlant(pilot, mission, controller.record_applied_command)
    flight = Flight(settings, course, controller, plant, _HOVER_TOLERANCE_SCALE)
    monitor = Monitor(flight)
    gc.freeze()
    claim_priority(Priority.SOLVER)
    plant.wait_for_the_start()
    for index, step in enumerate(flight):
        plant.answer(_phase(flight), step.output.solved)
        monitor.observe(step)
        if plant.told_to_brake:
            flight.stop()
        while not inbox.empty():
            if isinstance(order := inbox.get(), NewTunnel):
                flight.change_widths(order.widths, order.walls)
        if flight.ended or index % _STEPS_PER_MESSAGE == 0:
            yield Update(monitor.report(), telemetry_of(flight, step, plant.late_steps))
    plant.answer(_phase(flight), solved=True)
    yield flight.result()


def _phase(flight: Flight) -> Phase:
    if flight.ended:
        return "off course" if flight.judge.fault else "done"
    return "stopping" if flight.stopping else "racing"

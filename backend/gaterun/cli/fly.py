"""`gaterun fly`: one simulated flight, as fast as it will go."""

import json
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from gaterun.cli.exit_codes import EXIT_NOT_CLEAN
from gaterun.cli.flight_options import FlightArguments, describe, with_flight_options
from gaterun.cli.options import JsonFlag, refuse_to_overwrite
from gaterun.cli.output import console, native_output_to_stderr
from gaterun.cli.summary import summary
from gaterun.flight.disturbances import Disturbances
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.flight.telemetry import Step
from gaterun.sim.episode import simulated_flight
from gaterun.store.recording import fly_and_record


@with_flight_options(Disturbances())
def fly(
    arguments: FlightArguments,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each control step.")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Store the run, for the page's Runs view.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fly a track in a simulator. Exits with 1 if the flight is not clean."""
    refuse_to_overwrite("--csv", csv, arguments.sources)
    result = _fly_with_progress(arguments.settings, csv, save)
    if as_json:
        print(json.dumps(describe(arguments.settings) | result.model_dump(mode="json")))
    else:
        console().print(summary(arguments.settings, result))
    if not result.success:
        raise typer.Exit(EXIT_NOT_CLEAN)


def _fly_with_progress(settings: FlightSettings, csv: Path | None, save: bool) -> FlightResult:
    stderr = console(stderr=True)
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    live = stderr.is_terminal
    with Progress(*columns, console=stderr, transient=True, disable=not live) as progress:
        task = progress.add_task("Preparing the controller", total=None)
        with native_output_to_stderr():
            flight = simulated_flight(settings)
        shown = ""

        def show(step: Step) -> None:
            nonlocal shown
            phase = _describe_phase(settings, step.gates_passed, flight.stopping)
            if flight.judge.fault:
                phase = "Not clean; looking for a remedy"
            if not live and phase != shown:
                stderr.print(phase)
            shown = phase
            total = flight.judge.required_passes
            progress.update(task, description=phase, completed=step.gates_passed, total=total)

        with native_output_to_stderr():
            return fly_and_record(flight, csv, save, on_step=show)


def _describe_phase(settings: FlightSettings, gates_passed: int, stopping: bool) -> str:
    if stopping:
        return "Braking to a hover"
    if not gates_passed:
        return "Approaching gate 1"
    if not settings.track.closed:
        return "Racing"
    return f"Lap {(gates_passed - 1) // len(settings.track.gates) + 1} of {settings.laps}"

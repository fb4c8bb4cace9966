"""`gaterun fly`: one simulated flight, as fast as it will go."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from gaterun.cli.keeping import keeping
from gaterun.cli.output import (
    EXIT_NOT_CLEAN,
    DroneOption,
    JsonFlag,
    TrackArgument,
    console,
    native_output_to_stderr,
)
from gaterun.cli.summary import summary
from gaterun.control.problem import TunnelForm
from gaterun.control.weights import Weights, load_weights
from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track
from gaterun.track.model import Widths
from gaterun.vehicle.drone import load_drone


def fly(
    track: TrackArgument,
    w_gate: Annotated[
        float | None, typer.Option(help="The tunnel's half-width at the gates, in metres.")
    ] = None,
    w_n: Annotated[
        float | None, typer.Option(help="The tunnel's half-width between gates, in metres.")
    ] = None,
    laps: Annotated[int, typer.Option(help="An open track is flown once.")] = 3,
    seed: Annotated[int, typer.Option(help="Draws the start offset and the sensor noise.")] = 0,
    weights: Annotated[Path | None, typer.Option(metavar="FILE", help="A weights file.")] = None,
    tunnel: Annotated[
        TunnelForm, typer.Option(help="How the controller prices leaving the tunnel.")
    ] = TunnelForm.BARRIER,
    drone: DroneOption = "kingfisher",
    controller: Annotated[Literal["mpcc++"], typer.Option(help="The controller.")] = "mpcc++",
    model: Annotated[Literal["nominal"], typer.Option(help="The controller's model.")] = "nominal",
    sim: Annotated[Literal["simple"], typer.Option(help="The simulator.")] = "simple",
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each control step.")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Store the run, for the page's Runs view.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fly a track in the simulator. Exits with 1 if the flight is not clean."""
    given = {
        "track": load_track(track),
        "drone": load_drone(drone),
        "widths": validate(Widths, {"w_n": w_n, "w_gate": w_gate}),
        "weights": load_weights(weights) if weights else Weights(),
        "tunnel_form": tunnel,
        "laps": laps,
        "seed": seed,
    }
    settings = validate(FlightSettings, given)
    if csv and csv.exists() and any(_same_file(csv, source) for source in (track, drone, weights)):
        raise InputError(f"--csv: {csv} is an input of this flight, and would be overwritten")

    result = _fly_with_progress(settings, csv, save)
    if as_json:
        setup = {
            "track": settings.track.name,
            "drone": settings.drone.name,
            "controller": controller,
        }
        setup |= {"model": model, "sim": sim, "tunnel": tunnel}
        print(json.dumps(setup | {"seed": seed} | result.model_dump(mode="json")))
    else:
        console().print(summary(settings, result))
    if not result.success:
        raise typer.Exit(EXIT_NOT_CLEAN)


def _same_file(path: Path, other: str | Path | None) -> bool:
    return other is not None and Path(other).exists() and path.samefile(other)


def _fly_with_progress(settings: FlightSettings, csv: Path | None, save: bool) -> FlightResult:
    stderr = console(stderr=True)
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    live = stderr.is_terminal
    with Progress(*columns, console=stderr, transient=True, disable=not live) as progress:
        task = progress.add_task("Preparing the terminal set and the solver", total=None)
        with native_output_to_stderr():
            flight = simulated_flight(settings)
        with keeping(flight, csv, save) as keep, native_output_to_stderr():
            shown = ""
            for step in flight:
                keep(step)
                stage = _stage(settings, step.gates_passed, flight.stopping)
                if not live and stage != shown:
                    stderr.print(stage)
                shown = stage
                total = flight.judge.passes_wanted
                progress.update(task, description=stage, completed=step.gates_passed, total=total)
    return flight.result()


def _stage(settings: FlightSettings, gates_passed: int, stopping: bool) -> str:
    if stopping:
        return "Braking to a hover"
    if not gates_passed:
        return "Approaching gate 1"
    if not settings.track.closed:
        return "Racing"
    return f"Lap {(gates_passed - 1) // len(settings.track.gates) + 1} of {settings.laps}"

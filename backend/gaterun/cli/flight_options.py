"""The options that decide a flight, written once for every command that flies."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from gaterun.cli.options import DroneOption, TrackArgument
from gaterun.control.controller import ControllerKind
from gaterun.control.problem import TunnelForm
from gaterun.control.rotors import ModelKind
from gaterun.control.weights import Weights, builtin_weights_names, load_weights
from gaterun.documents import error_context, validate
from gaterun.errors import InputError
from gaterun.flight.disturbances import Disturbances
from gaterun.flight.settings import DEFAULT_LAPS, FlightSettings, Simulator
from gaterun.track.files import load_track
from gaterun.track.formats.values import number
from gaterun.track.model import Track, Widths
from gaterun.vehicle.drone import load_drone
from gaterun.vehicle.residual import load_residual


@dataclass(frozen=True)
class Chosen:
    settings: FlightSettings
    sources: list[str | Path | None]
    """The names and files that it was read from."""


def describe(settings: FlightSettings) -> dict[str, object]:
    """For the JSON of a command."""
    names = {"track": settings.track.name, "drone": settings.drone.name, "seed": settings.seed}
    kinds = {"model": settings.model, "sim": settings.sim, "tunnel": settings.tunnel_form}
    return names | {"controller": settings.controller} | kinds


def _disturbance(words: str, metavar: str) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel="Disturbances")


def _choose(
    usual: Disturbances,
    track: Track,
    w_gate: Annotated[
        float | None, typer.Option(help="The tunnel's half-width at the gates, in metres.")
    ] = None,
    w_n: Annotated[
        float | None, typer.Option(help="The tunnel's half-width between gates, in metres.")
    ] = None,
    laps: Annotated[int, typer.Option(help="An open track is flown once.")] = DEFAULT_LAPS,
    seed: Annotated[int, typer.Option(help="Draws the start, the noise and the disturbances.")] = 0,
    speed_cap: Annotated[
        float | None, typer.Option(metavar="M/S", help="On the speed along the centerline.")
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(metavar="FILE", help=f"A file, or {', '.join(builtin_weights_names())}."),
    ] = None,
    tunnel: Annotated[
        TunnelForm, typer.Option(help="How the controller prices leaving the tunnel.")
    ] = TunnelForm.BARRIER,
    drone: DroneOption = "kingfisher",
    controller: Annotated[
        ControllerKind, typer.Option(help="mpcc is the baseline, which has no tunnel.")
    ] = ControllerKind.MPCC_PLUS_PLUS,
    model: Annotated[ModelKind, typer.Option(help="The controller's model.")] = ModelKind.NOMINAL,
    sim: Annotated[Simulator, typer.Option(help="The simulator.")] = Simulator.SIMPLE,
    residual: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="For the augmented model; else the built-in one."),
    ] = None,
    sim_residual: Annotated[
        str | None, typer.Option(metavar="FILE", help="For the residual simulator, likewise.")
    ] = None,
    wind: Annotated[float | None, _disturbance("Steady, from any direction.", "M/S")] = None,
    gusts: Annotated[float | None, _disturbance("Their standard deviation.", "M/S")] = None,
    mass_error: Annotated[float | None, _disturbance("0.1 is up to ±10%.", "SHARE")] = None,
    inertia_error: Annotated[float | None, _disturbance("About each axis.", "SHARE")] = None,
    thrust_error: Annotated[float | None, _disturbance("Of all rotors alike.", "SHARE")] = None,
    delay: Annotated[str | None, _disturbance("Seconds: 0.025, or 0.01:0.03.", "S[:S]")] = None,
    noise: Annotated[float | None, _disturbance("Times the usual noise.", "FACTOR")] = None,
    gate_error: Annotated[float | None, _disturbance("How far a gate may be off.", "M")] = None,
) -> Chosen:
    if residual and model is not ModelKind.AUGMENTED:
        raise InputError("--residual: only the augmented model has one; add --model augmented")
    if sim_residual and sim is not Simulator.RESIDUAL:
        raise InputError("--sim-residual: only the residual simulator has one; add --sim residual")
    errors = {
        "mass_error": mass_error,
        "inertia_error": inertia_error,
        "thrust_error": thrust_error,
    }
    disturbed = errors | {"wind": wind, "gusts": gusts, "noise": noise, "gate_error": gate_error}
    if delay is not None:
        with error_context("--delay"):
            ends = [number(end) for end in delay.split(":", 1)]
        disturbed |= {"delay_min": ends[0], "delay_max": ends[-1]}
    overrides = {name: value for name, value in disturbed.items() if value is not None}
    given = {
        "track": track,
        "drone": load_drone(drone),
        "widths": validate(Widths, {"w_n": w_n, "w_gate": w_gate}),
        "controller": controller,
        "weights": load_weights(weights) if weights else Weights(),
        "tunnel_form": tunnel,
        "model": model,
        "sim": sim,
        "residual": load_residual(residual) if residual else None,
        "sim_residual": load_residual(sim_residual) if sim_residual else None,
        "disturbances": validate(Disturbances, usual.model_dump() | overrides),
        "laps": laps,
        "speed_cap": speed_cap,
        "seed": seed,
    }
    return Chosen(validate(FlightSettings, given), [drone, weights, residual, sim_residual])


def with_flight_options(
    usual: Disturbances, default_track: Callable[[dict[str, Any]], Track] | None = None
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command all the options above, in place of its first argument, a Chosen.

    With `default_track`, which is given the command's own options, the track may be left out.
    """
    track = inspect.Parameter(
        "track", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=TrackArgument
    )
    if default_track:
        optional = Annotated[str | None, get_args(TrackArgument)[1]]
        track = track.replace(annotation=optional, default=None)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        shared = list(inspect.signature(_choose).parameters.values())[2:]
        own = list(inspect.signature(command).parameters.values())[1:]

        @wraps(command, assigned=("__name__", "__doc__"))
        def run(track: str, **options: Any) -> None:
            flown = default_track(options) if default_track and not track else load_track(track)
            chosen = _choose(usual, flown, **{it.name: options.pop(it.name) for it in shared})
            command(Chosen(chosen.settings, [track, *chosen.sources]), **options)

        parameters = [track, *shared, *own]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {it.name: it.annotation for it in parameters}
        return run

    return decorate

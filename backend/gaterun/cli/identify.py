"""`gaterun identify` fits a residual to flight logs by system identification."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table

from gaterun.cli.options import DroneOption, JsonFlag, refuse_to_overwrite
from gaterun.cli.output import console
from gaterun.cli.printable import printable
from gaterun.cli.warnings import print_warnings
from gaterun.documents import validate, write_file
from gaterun.errors import InputError
from gaterun.identify import fit
from gaterun.identify.logs import read_log
from gaterun.identify.mapping import load_mapping
from gaterun.identify.plot import comparison_svg
from gaterun.identify.report import Identification
from gaterun.vehicle.drone import Drone, load_drone


def identify(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="CSVs, or the MCAP logs of runs.")
    ],
    test: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="LOG", help="A log to test on. By default, a fifth of each is held out."
        ),
    ] = None,
    drone: DroneOption = "kingfisher",
    mass: Annotated[
        float | None,
        typer.Option(help="The mass in these flights, in kg. The default is the drone's."),
    ] = None,
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A log mapping, for CSVs with other columns."),
    ] = None,
    force_only: Annotated[
        bool, typer.Option("--force-only", help="Leave the residual torque at zero.")
    ] = False,
    name: Annotated[
        str | None, typer.Option(help="The residual's name. The default is the drone's.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("-o", metavar="OUT", help="Write the residual here.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="SVG", help="Plot measured against predicted.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit the residual forces and torques to flight logs, for the augmented model."""
    vehicle, tests = load_drone(drone), test or []
    if mass is not None:
        vehicle = validate(Drone, vehicle.model_dump() | {"mass": mass})
    if plot and (plot.suffix.lower() != ".svg" or plot == out):
        raise InputError(f"--plot: {plot} should be a file of its own that ends in .svg")
    for option, path in (("-o", out), ("--plot", plot)):
        refuse_to_overwrite(option, path, [*logs, *tests, drone, mapping])

    log_mapping = load_mapping(mapping) if mapping else None
    with console(stderr=True).status("Fitting"):
        training = [read_log(path, vehicle, log_mapping) for path in logs]
        testing = [read_log(path, vehicle, log_mapping) for path in tests]
        result = fit.identify(training, testing, vehicle, name or vehicle.name)
    if force_only:
        result = fit.without_torque(result)
    if out:
        write_file("-o", out, result.residual.model_dump_json(indent=2) + "\n")
    if plot:
        write_file("--plot", plot, comparison_svg(result.comparison))

    print_warnings(result.warnings)
    if as_json:
        print(result.model_dump_json(exclude={"comparison"}))
        return
    console().print(_log_table(result), "", _error_table(result), "", sep="\n")
    valid = result.residual.valid
    console().print(
        f"Valid to {valid.vxy[1]:.1f} m/s across the rotors, "
        f"and from {valid.vz[0]:.1f} to {valid.vz[1]:.1f} m/s along them."
    )
    advice = f"Fly it with --model augmented --residual {out}" if out else "Save it with -o FILE."
    console().print(printable(advice), soft_wrap=True)


def _table(first: str, *headings: str) -> Table:
    table = Table(first, box=None, pad_edge=False, header_style="dim")
    for heading in headings:
        table.add_column(heading, justify="right")
    return table


def _log_table(result: Identification) -> Table:
    table = _table("Log", "Rows used", "On ground", "Unreadable", "Gaps", "Top speed")
    for log in result.logs:
        counts = (log.rows.used, log.rows.on_ground, log.rows.unreadable, log.rows.gaps)
        name = printable(log.name) + " (test)" * log.tested_on
        table.add_row(name, *map(str, counts), f"{log.top_speed:.1f} m/s")
    return table


def _error_table(result: Identification) -> Table:
    table = _table(f"RMSE on {result.test_rows} held-out rows", "x", "y", "z")
    for name, errors in {
        "Force, thrust alone, N": result.nominal_force_rmse,
        "Force, with the residual, N": result.test_force_rmse,
        "Torque, thrust alone, N m": result.nominal_torque_rmse,
        "Torque, with the residual, N m": result.test_torque_rmse,
    }.items():
        table.add_row(name, *(f"{error:#.3g}" for error in errors))
    return table

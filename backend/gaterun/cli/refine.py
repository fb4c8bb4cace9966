"""`gaterun refine` refines a real drone's calibration from its races."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table

from gaterun.calibration.result import CalibrationFit
from gaterun.cli.exit_codes import EXIT_NOT_CLEAN
from gaterun.cli.options import JsonFlag
from gaterun.cli.output import console
from gaterun.cli.printable import printable
from gaterun.paths import library_path


def refine(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="The MCAP logs of real runs.")
    ],
    save: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Store the drone and its calibration for the page."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Refine a real drone's figures and its calibration from its races."""
    # Imported here, because the other commands should not wait for the fit's libraries.
    from gaterun.real_flight.refinement import refine_from_logs
    from gaterun.real_flight.saving import save_fit

    with console(stderr=True).status("Fitting"):
        fit = refine_from_logs(logs)
    if save is not None and not fit.problems:
        save_fit(fit, save, library_path())
    if as_json:
        print(fit.model_dump_json(exclude={"traces"}))
    else:
        _print_fit(fit, save)
    if fit.problems:
        raise typer.Exit(EXIT_NOT_CLEAN)


def _print_fit(fit: CalibrationFit, saved_as: str | None) -> None:
    if fit.figures:
        table = Table("Figure", box=None, pad_edge=False, header_style="dim")
        for heading in ("Before", "Fitted"):
            table.add_column(heading, justify="right")
        for figure in fit.figures:
            table.add_row(figure.name, f"{figure.before:.3g}", f"{figure.fitted:.3g}", figure.unit)
        console().print(table, "", sep="\n")
    lines = [f"{trace.name}: the fit's error is {trace.error:.0%}." for trace in fit.traces]
    lines += fit.notes
    if fit.problems:
        lines += ["This fit cannot be saved.", *fit.problems]
    else:
        lines.append(f"Saved as {saved_as}." if saved_as else "Save it with --save NAME.")
    for line in lines:
        console().print(printable(line), soft_wrap=True)

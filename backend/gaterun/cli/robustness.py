"""`gaterun robustness` flies many seeds under disturbances, on every core."""

import asyncio
import json
from contextlib import aclosing
from typing import Annotated

import typer
from rich.progress import Progress
from rich.table import Table

from gaterun.analysis.robustness import Robustness, RobustnessRequest
from gaterun.cli.flight_options import FlightArguments, describe, with_flight_options
from gaterun.cli.options import JsonFlag
from gaterun.cli.output import console, native_output_to_stderr
from gaterun.cli.printable import printable
from gaterun.documents import validate
from gaterun.flight.assembly import terminal_set_for
from gaterun.flight.disturbances import TYPICAL_DISTURBANCES
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.workers.episodes import fly_all

_MAX_PRINTED_FAILURES = 5


@with_flight_options(TYPICAL_DISTURBANCES)
def robustness(
    arguments: FlightArguments,
    episodes: Annotated[int, typer.Option(help="How many seeds to fly, from --seed on.")] = 100,
    as_json: JsonFlag = False,
) -> None:
    """Fly many seeds under disturbances, and report the success rate and the clearances.

    The defaults are ±10% mass and thrust, ±20% inertia, ±50% motor lag, ±40% rate gain,
    3 m/s of wind and 10 to 30 ms of delay.
    """
    settings = arguments.settings
    flights = validate(RobustnessRequest, {"settings": settings, "episodes": episodes}).flights()
    with native_output_to_stderr():
        report = Robustness.from_results(asyncio.run(_fly_with_progress(flights)), settings.seed)
    if as_json:
        disturbances = {"disturbances": settings.disturbances.model_dump()}
        print(json.dumps(describe(settings) | disturbances | report.model_dump(mode="json")))
    else:
        _print_report(settings, report)


async def _fly_with_progress(flights: list[FlightSettings]) -> list[FlightResult]:
    results, stderr = [], console(stderr=True)
    with Progress(console=stderr, transient=True, disable=not stderr.is_terminal) as progress:
        task = progress.add_task("Flying", total=len(flights))
        terminal_set = terminal_set_for(flights[0])
        async with aclosing(fly_all(flights, terminal_set)) as stream:
            async for result in stream:
                results.append(result)
                progress.advance(task)
    return results


def _print_report(settings: FlightSettings, report: Robustness) -> None:
    out, (low, high) = console(), report.confidence_interval
    out.print(
        f"{printable(settings.track.name)}: {report.clean} of {report.episodes} clean", style="bold"
    )
    out.print(
        f"Success rate {report.success_rate:.1%}; with 95% confidence, {low:.1%} to {high:.1%}"
    )
    if report.mean_lap:
        out.print(f"Mean lap {report.mean_lap:.3f} s")
    gates = Table(box=None, pad_edge=False, header_style="dim")
    for heading in ("Gate", "Least clearance, m", "5th percentile", "Median", "Faults"):
        gates.add_column(heading, justify="right")
    for row in report.gates:
        clearances = (f"{clearance:.3f}" for clearance in (row.least, row.p5, row.median))
        gates.add_row(str(row.gate), *clearances, str(row.faults))
    out.print(gates)
    for failure in report.failures[:_MAX_PRINTED_FAILURES]:
        conditions = f" ({failure.conditions.describe()})" if failure.conditions else ""
        out.print(f"Seed {failure.seed} {failure.fault.message}{conditions}")

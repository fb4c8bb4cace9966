"""`gaterun tune`: the search for a controller's weights."""

import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table

from gaterun.cli.exit_codes import EXIT_NOT_CLEAN
from gaterun.cli.flight_options import FlightArguments, describe, with_flight_options
from gaterun.cli.options import ClusterOption, JsonFlag, WorkersOption, refuse_to_overwrite
from gaterun.cli.output import console
from gaterun.cli.printable import printable
from gaterun.cli.studying import run_with_progress
from gaterun.documents import validate, write_file
from gaterun.errors import InputError
from gaterun.flight.disturbances import Disturbances
from gaterun.flight.settings import FlightSettings
from gaterun.store.study import RESUMABLE, Study, StudyEntry
from gaterun.studies.run_study import ComputeOptions, stored_studies
from gaterun.track.model import Track
from gaterun.tuning.plan import DEFAULT_EPISODES, Method, StudyPlan

_STUDIES_NAMED = 5


def _track_of_the_resumed(options: dict[str, Any]) -> Track:
    if not options["resume"]:
        raise InputError("TRACK: name a track to tune on, or a study to --resume")
    return _find(options["resume"]).plan.settings.track


@with_flight_options(Disturbances(), _track_of_the_resumed)
def tune(
    arguments: FlightArguments,
    method: Annotated[Method | None, typer.Option(show_default="turbo", help="The tuner.")] = None,
    episodes: Annotated[
        int | None, typer.Option(show_default=str(DEFAULT_EPISODES), help="The search's budget.")
    ] = None,
    randomize: Annotated[
        bool, typer.Option("--randomize", help="Fly each trial with 10 slightly different drones.")
    ] = False,
    min_clearance: Annotated[
        float | None,
        typer.Option(metavar="M", help="Keep this far from the gates, and tune the widths too."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="For the study and its winner.")] = None,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    timeout: Annotated[
        float | None, typer.Option(min=1, metavar="S", help="When an episode counts as hung.")
    ] = None,
    resume: Annotated[
        str | None, typer.Option(metavar="ID", help="Go on with this study, or with the 'last'.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="WEIGHTS", help="Write the winner.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Search for the fastest weights. Exits with 1 if the winner's test is not all clean."""
    refuse_to_overwrite("--output", output, arguments.sources)
    if output and (output.is_dir() or not os.access(output.parent, os.W_OK)):
        raise InputError(f"--output: cannot write {output}; name a file in a folder that exists")
    options = {"method": method, "episodes": episodes, "min_clearance": min_clearance, "name": name}
    options |= {"randomize": randomize or None}
    given = {option: value for option, value in options.items() if value is not None}
    plan = validate(StudyPlan, {"settings": arguments.settings} | given)
    study = _resumed(resume, plan) if resume else stored_studies().create(plan)
    if study.entry.state in RESUMABLE:
        hint = f"Study {study.entry.id}. If it stops: gaterun tune --resume {study.entry.id}"
        console(stderr=True).print(hint, soft_wrap=True)

    entry = run_with_progress(study, ComputeOptions(workers, cluster, timeout))
    winner = entry.standing.winner
    if as_json:
        figures = {"id": entry.id, "method": entry.method, "wall_seconds": entry.wall_seconds}
        standing = entry.standing.model_dump(mode="json", exclude={"to_fly"})
        print(json.dumps(describe(study.plan.settings) | figures | standing))
    else:
        _print(study, entry)
    if winner and output:
        write_file("--output", output, winner.weights.as_file())
    if not winner or winner.success_rate < 1:
        raise typer.Exit(EXIT_NOT_CLEAN)


def _find(study_id: str) -> Study:
    studies = stored_studies()
    entries = studies.all()
    wanted = entries[0].id if study_id == "last" and entries else study_id.strip().lower()
    if wanted in (it.id for it in entries) and (study := studies.get(wanted)):
        return study
    unfinished = [f"{it.id} ({it.name})" for it in entries if it.state in RESUMABLE]
    known = "; ".join(unfinished[:_STUDIES_NAMED]) or "none"
    raise InputError(f"--resume: there is no study '{study_id}'. Unfinished: {known}")


def _resumed(study_id: str, asked: StudyPlan) -> Study:
    """The command that began a study may be repeated with --resume, but cannot change it."""
    study = _find(study_id)
    stored, flown = dict(study.plan), dict(study.plan.settings)
    usual = dict(FlightSettings(track=flown["track"]))
    changed = [name for name, value in asked.settings if value not in (flown[name], usual[name])]
    given = asked.model_fields_set - {"settings"}
    changed += [name for name, value in asked if name in given and value != stored[name]]
    if changed:
        raise InputError(
            f"--resume: study {study.entry.id} was begun with other settings "
            f"({', '.join(changed)}); leave those out, or begin a new study"
        )
    return study


def _print(study: Study, entry: StudyEntry) -> None:
    out, standing, winner = console(), entry.standing, entry.standing.winner
    rows = Table.grid(padding=(0, 2))
    rows.add_column(style="dim", no_wrap=True)
    rows.add_column()
    clean = standing.training_success_rate
    rows.add_row("Search", f"{standing.episodes} episodes, {clean:.1%} clean (TSR)")
    rows.add_row("Time", f"{entry.wall_seconds:.0f} s")
    if winner is None:
        out.print(f"{printable(entry.name)}: no episode was clean", style="bold red")
        out.print(rows)
        out.print("`gaterun fly` with the same options says what goes wrong.")
        return
    lap = f", mean lap {winner.mean_lap:.3f} s" if winner.mean_lap else ""
    rows.add_row("Test", f"{winner.success_rate:.0%} clean on {winner.episodes} fresh seeds{lap}")
    if winner.min_clearance is not None:
        wanted = study.plan.min_clearance or 0
        short = f", under the {wanted:g} m asked for" if 0 < winner.min_clearance < wanted else ""
        rows.add_row("Clearance", f"{winner.min_clearance:.3f} m{short}")
    won = next(it for it in stored_studies().trials(entry.id) if it.number == winner.trial)
    named = zip(study.space.axes, won.values, strict=True)
    rows.add_row("Weights", ", ".join(f"{axis.name}={value:.4g}" for axis, value in named))
    out.print(f"{printable(entry.name)}: trial {winner.trial} wins", style="bold")
    out.print(rows)

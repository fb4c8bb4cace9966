"""`gaterun reproduce`: the paper's two tables, from fifteen studies."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from gaterun.cli.options import ClusterOption, JsonFlag, WorkersOption
from gaterun.cli.output import console
from gaterun.cli.studying import run_with_progress
from gaterun.documents import write_file
from gaterun.errors import InputError
from gaterun.store.study import StudyEntry
from gaterun.studies.run_study import ComputeOptions, stored_studies
from gaterun.tuning.comparison import ROWS, SIMULATORS, Row, study_id
from gaterun.tuning.plan import DEFAULT_EPISODES, MAX_EPISODES, RANDOMIZED_EPISODES
from gaterun.tuning.summary import StudySummary

Cells = dict[tuple[Row, str], StudyEntry]


def reproduce(
    episodes: Annotated[
        int, typer.Option(min=RANDOMIZED_EPISODES, max=MAX_EPISODES, help="Each study's budget.")
    ] = DEFAULT_EPISODES,
    other_episodes: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_EPISODES,
            help="Another budget for the augmented row, and for the baselines in BEM and residual.",
        ),
    ] = None,
    row: Annotated[
        list[str] | None,
        typer.Option(help=f"Only this row: {', '.join(it.key for it in ROWS)}. May be repeated."),
    ] = None,
    seed: int = 0,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="Write the winners.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Tune five controllers in three simulators, as the paper does. Run it again to resume."""
    if unknown := set(row or []) - {it.key for it in ROWS}:
        raise InputError(
            f"--row: '{min(unknown)}' is not one of {', '.join(it.key for it in ROWS)}"
        )
    if output and not output.is_dir():
        raise InputError(f"--output: {output} is not a folder")
    rows = [it for it in ROWS if not row or it.key in row]
    plans = {
        (it, sim): it.plan(sim, episodes, other_episodes or episodes, seed)
        for it in rows
        for sim in SIMULATORS
    }
    studies, cells = stored_studies(), Cells()
    for (it, sim), plan in plans.items():
        console(stderr=True).print(f"{len(cells) + 1} of {len(plans)}: {plan.title}")
        study = studies.get(study_id(plan)) or studies.create(plan, study_id(plan))
        cells[it, sim] = run_with_progress(study, ComputeOptions(workers, cluster))
        if output and (winner := cells[it, sim].standing.winner):
            write_file("--output", output / f"{it.key}-{sim}.json", winner.weights.as_file())
    if as_json:
        listed = [
            {"row": it.key, "sim": sim, "id": entry.id, "wall_seconds": entry.wall_seconds}
            | entry.standing.model_dump(mode="json", exclude={"to_fly"})
            for (it, sim), entry in cells.items()
        ]
        print(json.dumps({"cells": listed}))
    else:
        print(_table("Lap, s (SR, %)", rows, cells, _tested), end="\n\n")
        print(_table("TSR, % (episodes)", rows, cells, _trained))


def _tested(row: Row, column: int, standing: StudySummary) -> tuple[str, str]:
    winner, paper = standing.winner, f"{row.paper_laps[column]:.2f} ({row.paper_success[column]})"
    if not winner or not winner.mean_lap:
        return "no clean lap", paper
    return f"{winner.mean_lap:.3f} ({100 * winner.success_rate:.0f})", paper


def _trained(row: Row, column: int, standing: StudySummary) -> tuple[str, str]:
    ours = f"{100 * (standing.training_success_rate or 0):.1f} ({standing.episodes})"
    return ours, f"{row.paper_training_success[column]:g}"


def _table(
    title: str,
    rows: list[Row],
    cells: Cells,
    texts: Callable[[Row, int, StudySummary], tuple[str, str]],
) -> str:
    """In Markdown, which reads in a terminal and pastes into a report."""
    lines = [[title, "Simple", "Paper", "BEM", "Paper", "Residual", "Paper"]]
    for row in rows:
        pairs = (texts(row, at, cells[row, sim].standing) for at, sim in enumerate(SIMULATORS))
        lines.append([row.label, *(text for pair in pairs for text in pair)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)

"""`gaterun reproduce`: the paper's two tables, from fifteen studies."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from gaterun.cli.options import ClusterOption, JsonFlag, WorkersOption
from gaterun.cli.output import console
from gaterun.cli.study_progress import run_with_progress
from gaterun.documents import write_file
from gaterun.errors import InputError
from gaterun.store.study import StudyEntry
from gaterun.studies.run_study import ComputeOptions, stored_studies
from gaterun.tuning.comparison import ROWS, SIMULATORS, Row, study_id
from gaterun.tuning.fingerprint import CODE_FINGERPRINT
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
        typer.Option(help=f"Only this row: {', '.join(row.key for row in ROWS)}. May be repeated."),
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
    keys = [known.key for known in ROWS]
    if unknown := set(row or []) - set(keys):
        raise InputError(f"--row: '{min(unknown)}' is not one of {', '.join(keys)}")
    if output and not output.is_dir():
        raise InputError(f"--output: {output} is not a folder")
    rows = [known for known in ROWS if not row or known.key in row]
    plans = {
        (chosen, sim): chosen.plan(sim, episodes, other_episodes or episodes, seed)
        for chosen in rows
        for sim in SIMULATORS
    }
    studies, cells = stored_studies(), Cells()
    for (chosen, sim), plan in plans.items():
        console(stderr=True).print(f"{len(cells) + 1} of {len(plans)}: {plan.title}")
        study = studies.get(study_id(plan)) or studies.create(plan, study_id(plan))
        cells[chosen, sim] = run_with_progress(study, ComputeOptions(workers, cluster))
        if output and (winner := cells[chosen, sim].standing.winner):
            write_file("--output", output / f"{chosen.key}-{sim}.json", winner.weights.as_file())
    if as_json:
        listed = [
            {"row": chosen.key, "sim": sim, "id": entry.id, "wall_seconds": entry.wall_seconds}
            | entry.standing.model_dump(mode="json", exclude={"to_fly"})
            for (chosen, sim), entry in cells.items()
        ]
        print(json.dumps({"cells": listed, "fingerprint": CODE_FINGERPRINT}))
    else:
        print(_table("Lap, s (SR, %)", rows, cells, _test_cells), end="\n\n")
        print(_table("TSR, % (episodes)", rows, cells, _training_cells))
        if lost := sum(entry.standing.lost_episodes for entry in cells.values()):
            print(f"\nEpisodes lost to failing workers, and left out of these figures: {lost}")


def _test_cells(row: Row, column: int, summary: StudySummary) -> tuple[str, str]:
    winner, paper = summary.winner, f"{row.paper_laps[column]:.2f} ({row.paper_success[column]})"
    if not winner or not winner.mean_lap:
        return "no clean lap", paper
    return f"{winner.mean_lap:.3f} ({100 * winner.success_rate:.0f})", paper


def _training_cells(row: Row, column: int, summary: StudySummary) -> tuple[str, str]:
    measured = f"{100 * (summary.training_success_rate or 0):.1f} ({summary.episodes})"
    return measured, f"{row.paper_training_success[column]:g}"


def _table(
    title: str,
    rows: list[Row],
    cells: Cells,
    format_cells: Callable[[Row, int, StudySummary], tuple[str, str]],
) -> str:
    """Returns a Markdown table, which is readable in a terminal and pastes into a report."""
    lines = [[title, "Simple", "Paper", "BEM", "Paper", "Residual", "Paper"]]
    for row in rows:
        pairs = (
            format_cells(row, column, cells[row, sim].standing)
            for column, sim in enumerate(SIMULATORS)
        )
        lines.append([row.label, *(text for pair in pairs for text in pair)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)

"""`gaterun bench`: how quick this machine is at what has to be quick."""

import json
from enum import StrEnum
from typing import Annotated

import typer
from rich.table import Table

from gaterun.cli.options import JsonFlag
from gaterun.cli.output import console, native_output_to_stderr

_WORDS = {
    "preview_ms": ("Tunnel preview, Split-S", "{:.1f} ms"),
    "preview_70_gates_ms": ("Tunnel preview, 70 gates", "{:.1f} ms"),
    "preview_ratio": ("70 gates over Split-S", "{:.1f} times"),
    "simple_episode_seconds": ("Episode, simple simulator", "{:.2f} s"),
    "baseline_episode_seconds": ("Episode, stock acados", "{:.2f} s"),
    "speedup_over_baseline": ("Speed-up over stock acados", "{:.2f} times"),
    "lap_time": ("Lap", "{:.4f} s"),
    "baseline_lap_time": ("Lap, stock acados", "{:.4f} s"),
    "lap_difference": ("Difference between the laps", "{:.3%}"),
    "solver_share": ("Loop time inside the solver", "{:.1%}"),
    "bem_episode_seconds": ("Episode, BEM", "{:.2f} s"),
    "bem_ratio": ("BEM over simple", "{:.2f} times"),
    "step_ms": ("Control step, Split-S", "{:.3f} ms"),
    "step_70_gates_ms": ("Control step, 70 gates", "{:.3f} ms"),
    "step_ratio": ("70 gates over Split-S", "{:.2f} times"),
    "console_viewers": ("Viewers of a live flight", "{}, of which one never reads"),
    "console_rate_hz": ("Control loop", "{:.2f} Hz"),
    "console_late_share": ("Late steps", "{:.2%}"),
    "console_latency_p95_ms": ("Sample to viewer, p95", "{:.1f} ms"),
}


class Part(StrEnum):
    PREVIEW = "preview"
    EPISODES = "episodes"
    STEPS = "steps"
    CONSOLE = "console"


def bench(
    only: Annotated[Part | None, typer.Option(help="Measure just this.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Time episodes against stock acados, the designer's preview, and a live flight."""
    # Imported here, because the other commands should not wait for them.
    from gaterun.bench.console import measure_console
    from gaterun.bench.episodes import measure_episodes, measure_steps
    from gaterun.bench.preview import measure_preview

    measures = {
        Part.PREVIEW: measure_preview,
        Part.EPISODES: measure_episodes,
        Part.STEPS: measure_steps,
        Part.CONSOLE: measure_console,
    }
    figures: dict[str, float] = {}
    for part in [only] if only else Part:
        with console(stderr=True).status(f"Measuring the {part}"), native_output_to_stderr():
            figures |= measures[part]()
    if as_json:
        print(json.dumps(figures))
        return
    rows = Table.grid(padding=(0, 2))
    for key, value in figures.items():
        name, form = _WORDS[key]
        rows.add_row(name, form.format(value))
    console().print(rows)

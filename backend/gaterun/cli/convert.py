"""`gaterun convert`: a track from one format to another."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from gaterun.cli.options import JsonFlag, refuse_to_overwrite
from gaterun.cli.output import console
from gaterun.cli.printable import printable
from gaterun.documents import locate, read_bytes, write_file
from gaterun.errors import InputError
from gaterun.paths import TRACKS_DIR
from gaterun.track.formats.assumptions import parse_overrides
from gaterun.track.formats.exporting import SUFFIXES, Target, export_track
from gaterun.track.formats.importing import Imported, import_track


def convert(
    file: Annotated[str, typer.Argument(help="A track in any known format, or a built-in one.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="Else standard output.")
    ] = None,
    target: Annotated[
        Target | None,
        typer.Option("--format", help="What to write; else by OUT's suffix, or json."),
    ] = None,
    assume: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Overrule an assumption.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Read a track, detecting its format, and write it as our JSON, CSV or TOGT YAML."""
    source, overrides = locate("track", file, TRACKS_DIR), parse_overrides(assume or [])
    imported = import_track(read_bytes(source), str(source), overrides)
    keys = [assumption.key for assumption in imported.assumptions]
    if unknown := sorted(set(overrides) - set(keys)):
        raise InputError(
            f"--assume: '{unknown[0]}' is not among this file's: {', '.join(keys) or 'none'}"
        )

    by_suffix = SUFFIXES.get(output.suffix.lower()) if output else None
    if target and by_suffix and target is not by_suffix:
        raise InputError(
            f"--format: {target} names the format to write, which does not suit {output}"
        )
    exported = export_track(imported.track, target or by_suffix or Target.JSON)
    imported = imported.model_copy(update={"notices": imported.notices + exported.notices})
    if output:
        refuse_to_overwrite("-o", output, [source])
        write_file("-o", output, exported.text)
    if as_json:
        print(json.dumps(imported.model_dump(mode="json")))
    elif not output:
        sys.stdout.buffer.write(exported.text.encode())
    _explain(imported)


def _explain(imported: Imported) -> None:
    track = imported.track
    lines = [f"{imported.source}: {len(track.gates)} gates, {'closed' if track.closed else 'open'}"]
    for it in imported.assumptions:
        change = f"--assume {it.key}={'|'.join(it.choices) or 'NUMBER'}"
        lines.append(f"Assumed: {it.label}: {it.value} ({it.reason}). Change with {change}")
    for line in lines + [f"Notice: {notice}" for notice in imported.notices]:
        console(stderr=True).print(printable(line), soft_wrap=True)

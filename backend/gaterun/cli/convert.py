"""`gaterun convert` converts a track from one format to another."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from gaterun.cli.options import JsonFlag, print_remarks, refuse_to_overwrite
from gaterun.documents import locate, read_bytes, write_file
from gaterun.errors import InputError
from gaterun.paths import TRACKS_DIR
from gaterun.track.formats.assumptions import parse_overrides
from gaterun.track.formats.exporting import Target, export_track, target_for_suffix
from gaterun.track.formats.importing import import_track


def convert(
    file: Annotated[str, typer.Argument(help="A track in any known format, or a built-in one.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help="The file to write, in place of standard output."
        ),
    ] = None,
    target: Annotated[
        Target | None,
        typer.Option(
            "--format", help="The format to write. The default is by OUT's suffix, or json."
        ),
    ] = None,
    assume: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Override an assumption.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Read a track, detecting its format, and write it in the same or another format."""
    source, overrides = locate("track", file, TRACKS_DIR), parse_overrides(assume or [])
    imported = import_track(read_bytes(source), str(source), overrides)
    keys = [assumption.key for assumption in imported.assumptions]
    if unknown := sorted(set(overrides) - set(keys)):
        raise InputError(
            f"--assume: '{unknown[0]}' is not among this file's: {', '.join(keys) or 'none'}"
        )

    by_suffix = target_for_suffix(output.suffix) if output else None
    if target and by_suffix and target != by_suffix:
        raise InputError(
            f"--format: {target} names the format to write, which does not suit {output}"
        )
    exported = export_track(imported.track, target or by_suffix or "json")
    imported = imported.model_copy(update={"notices": imported.notices + exported.notices})
    if output:
        refuse_to_overwrite("-o", output, [source])
        write_file("-o", output, exported.text)
    if as_json:
        print(json.dumps(imported.model_dump(mode="json")))
    elif not output:
        sys.stdout.buffer.write(exported.text.encode())
    print_remarks([imported.summary(), *imported.remarks()])

"""Reads versioned JSON files, and tolerates the usual edits that users make by hand."""

import json
import re
import reprlib
from pathlib import Path
from typing import Any

from gaterun.documents.model import ModelT, validate
from gaterun.documents.text import decode, error_context, read_bytes
from gaterun.errors import InputError

_STRING = r'(?P<string>"(?:\\.|[^"\\\n])*"?)'
_TOLERATED_SYNTAX = (
    re.compile(r"\A(?:(?![ \t]*[{\[]).*\n)+(?=[ \t]*\{)"),  # A title above the object.
    re.compile(rf"{_STRING}|(?://|#|```).*"),  # Comments.
    re.compile(rf"{_STRING}|,(?=\s*[}}\]])"),  # Trailing commas.
)


def read_document(path: Path, model: type[ModelT], format_name: str, version: int) -> ModelT:
    raw = read_bytes(path)
    with error_context(path):
        return parse_document(decode(raw), model, format_name, version)


def parse_document(text: str, model: type[ModelT], format_name: str, version: int) -> ModelT:
    """Parses JSON that declares this `format` and at most this `version`."""
    content = parse_json(text)
    if not isinstance(content, dict):
        raise InputError(f'should be a JSON object with "format": "{format_name}"')
    return validate_versioned(content, model, format_name, version)


def validate_versioned(
    content: dict[str, Any], model: type[ModelT], format_name: str, version: int
) -> ModelT:
    """Checks the `format` and `version` of parsed content, and validates it as `model`."""
    if str(content.get("format")).strip().lower() != format_name:
        found = reprlib.repr(content["format"]) if "format" in content else "nothing"
        raise InputError(f'format: should be "{format_name}", got {found}')
    declared = content.get("version")
    if isinstance(declared, str) and re.fullmatch(r"\s*\d{1,9}\s*", declared):
        declared = int(declared)
    if isinstance(declared, bool) or not isinstance(declared, int | float):
        raise InputError(f"version: should be the number {version}")
    if declared > version:
        raise InputError(
            f"version: {declared} is newer than this gaterun reads ({version}); upgrade gaterun"
        )
    return validate(model, content | {"format": format_name, "version": declared})


def parse_json(text: str) -> object:
    """Returns the content, with its keys in lower case."""

    def lower_case_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
        fields: dict[str, object] = {}
        for key, value in pairs:
            name = key.strip().lower()
            if name in fields:
                raise InputError(f"{reprlib.repr(name)} is given twice in one object")
            fields[name] = value
        return fields

    for pattern in _TOLERATED_SYNTAX:
        text = pattern.sub(_blank_out, text)
    try:
        return json.loads(text, object_pairs_hook=lower_case_keys, parse_int=_parse_integer)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _blank_out(match: re.Match[str]) -> str:
    """Replaces any match but a string with spaces, so that errors keep their line and column."""
    return match[0] if match.lastgroup == "string" else re.sub(r".", " ", match[0])


def _parse_integer(digits: str) -> int | float:
    """Parses a very long integer as a float, so that validation can reject it by its field."""
    return int(digits) if len(digits) < 16 else float(digits)

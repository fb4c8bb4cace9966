"""Parses TOML, and tolerates titles, Markdown fences and decimal commas."""

import math
import re
import tomllib
from collections import Counter
from typing import Any

from gaterun.errors import InputError

_PASTE_ARTEFACTS = re.compile("(?m)^```.*|\N{NO-BREAK SPACE}")
_TITLE = re.compile(r"\A(?:[^=\[\n]*\n)+")
_DECIMAL_COMMA = re.compile(r"(?m)^([ \t]*\w+[ \t]*=[ \t]*)([+-]?\d+,\d+)(?=[ \t]*(?:#|$))")


def parse_toml(text: str, case_insensitive_levels: float = math.inf) -> dict[str, Any]:
    """Returns the table, with the keys of its first `case_insensitive_levels` levels in lower case.

    A number with a decimal comma is returned as a string.
    """
    text = _TITLE.sub(lambda rows: "\n" * rows[0].count("\n"), _PASTE_ARTEFACTS.sub(" ", text))
    try:
        table: dict[str, Any] = _normalise(
            tomllib.loads(_DECIMAL_COMMA.sub(r'\1"\2"', text)), case_insensitive_levels
        )
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        hint = "; write decimals with a point" if re.search(r"= *-?\d+,\d", text) else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    return table


def _normalise(value: Any, levels: float) -> Any:
    if isinstance(value, dict):
        keys = [key.strip().lower() if levels > 0 else key for key in value]
        if len(set(keys)) < len(keys):
            raise InputError(f"{Counter(keys).most_common(1)[0][0]}: is given twice")
        return {
            key: _normalise(item, levels - 1)
            for key, item in zip(keys, value.values(), strict=True)
        }
    if isinstance(value, list):
        return [_normalise(item, levels) for item in value]
    # Python refuses to print a very long integer, so it becomes infinity, which validation rejects.
    return math.inf if isinstance(value, int) and abs(value) >= 2**63 else value

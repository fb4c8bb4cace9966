"""TOML as people paste it."""

import math
import re
import tomllib
from collections import Counter
from typing import Any

from gaterun.errors import InputError

_FROM_A_WEB_PAGE = re.compile("(?m)^```.*|\N{NO-BREAK SPACE}")
_TITLE = re.compile(r"\A(?:[^=\[\n]*\n)+")
_DECIMAL_COMMA = re.compile(r"(?m)^([ \t]*\w+[ \t]*=[ \t]*)([+-]?\d+,\d+)(?=[ \t]*(?:#|$))")


def parse_toml(text: str, levels_in_any_case: float = math.inf) -> dict[str, Any]:
    """Keys come in lower case, to that depth. A number with a decimal comma comes as text."""
    text = _TITLE.sub(lambda rows: "\n" * rows[0].count("\n"), _FROM_A_WEB_PAGE.sub(" ", text))
    try:
        table: dict[str, Any] = _plain(
            tomllib.loads(_DECIMAL_COMMA.sub(r'\1"\2"', text)), levels_in_any_case
        )
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        hint = "; write decimals with a point" if re.search(r"= *-?\d+,\d", text) else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    return table


def _plain(value: Any, levels: float) -> Any:
    if isinstance(value, dict):
        keys = [key.strip().lower() if levels > 0 else key for key in value]
        if len(set(keys)) < len(keys):
            raise InputError(f"{Counter(keys).most_common(1)[0][0]}: is given twice")
        return {key: _plain(it, levels - 1) for key, it in zip(keys, value.values(), strict=True)}
    if isinstance(value, list):
        return [_plain(item, levels) for item in value]
    # Python refuses to print a very long integer; as a float it reaches the check that names it.
    return math.inf if isinstance(value, int) and abs(value) >= 2**63 else value

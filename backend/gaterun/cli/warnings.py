"""Prints warnings on standard error, which leaves standard output to the result."""

import sys
from collections.abc import Iterable

from gaterun.cli.printable import printable


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)

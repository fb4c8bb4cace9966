"""Kinds of value that several sections of the link file use."""

import re

from pydantic import BeforeValidator

_ADDRESS = re.compile(r"([\w.-]+):(\d{1,5})", re.ASCII)


def _lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


ANY_CASE = BeforeValidator(_lower_case)
"""Goes last in an `Annotated`, so that the validators before it see lower case."""


def host_and_port(address: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(address)
    if not match or not 0 < int(match[2]) < 2**16:
        raise ValueError("should end in HOST:PORT, such as 192.0.2.1:14550")
    return match[1], int(match[2])

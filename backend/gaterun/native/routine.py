"""Routines: sequences of native calls on preallocated arrays, which Python runs in one call.

A call from Python or a numpy assignment takes longer than most of these native calls do.
"""

import ctypes
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.native.cache import library_of_source, load

ADDRESS, LONG = ctypes.c_void_p, ctypes.c_long


class Call(NamedTuple):
    """A C function that takes a pointer to one structure."""

    function: Any
    argument: ctypes.Structure | ctypes.Array[Any]
    references: object
    """The objects that the structure points into, which must not be freed."""


class Routine:
    """`run()` executes the parts in order."""

    def __init__(self, *parts: "Routine | Call") -> None:
        self._calls: list[Call] = []
        for part in parts:
            self._calls += part._calls if isinstance(part, Routine) else [part]
        table = [
            item for call in self._calls for item in (address_of(call[0]), address_of(call[1]))
        ]
        pointers: Any = (ADDRESS * (len(table) + 2))(*table)  # A null call ends the sequence.
        pointers.references = self._calls
        self.run = partial(routines().run, pointers)


class _Copy(ctypes.Structure):
    _fields_ = (
        *((name, ADDRESS) for name in ("target", "source")),
        *((name, LONG) for name in ("rows", "columns", "target_stride", "source_stride")),
    )


def copy(target: Array, source: Array) -> Call:
    """Returns a call that does `target[:] = source`, front to back. Rows must be contiguous."""
    target = np.atleast_2d(target)
    both = (target, np.broadcast_to(source, target.shape))
    assert target.shape[1] == 1 or all(item.strides[1] == item.itemsize for item in both)
    strides = (item.strides[0] // item.itemsize for item in both)
    return Call(
        routines().copy, _Copy(*(item.ctypes.data for item in both), *target.shape, *strides), both
    )


def address_of(native: Any) -> int | None:
    is_data = isinstance(native, ctypes.Structure | ctypes.Array)
    return ctypes.addressof(native) if is_data else ctypes.cast(native, ADDRESS).value


@cache
def routines() -> ctypes.CDLL:
    return load(library_of_source("routine", Path(__file__).with_suffix(".c").read_text("utf-8")))

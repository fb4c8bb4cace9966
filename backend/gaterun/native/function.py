"""A CasADi function as machine code."""

from collections.abc import Callable
from pathlib import Path

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.native.cache import cached_library, unloadable
from gaterun.native.compiler import compile_library


def compiled(name: str, recipe: str, make: Callable[[], ca.Function]) -> ca.Function:
    """The function of this name that `make` gives, compiled once for each `recipe`."""

    def build(library: Path) -> None:
        generator = ca.CodeGenerator("function.c")
        generator.add(make())
        source = library.with_suffix(".c")
        source.write_text(generator.dump())
        compile_library([source], library)

    library = cached_library(name, recipe, build)
    try:
        return ca.external(name, str(library))
    except RuntimeError as error:
        raise unloadable(library) from error


def machine_code(function: ca.Function) -> ca.Function:
    return compiled(function.name(), function.serialize(), lambda: function)


class BoundFunction:
    """A function tied to fixed arrays: fill `inputs`, call, read `outputs`.

    An ordinary CasADi call converts its arguments, which costs more than a simulation step does.
    A CasADi matrix (rows, columns) appears here as an array (columns, rows), and a column as flat.
    """

    def __init__(self, function: ca.Function) -> None:
        self.inputs = [_array(*function.size_in(index)) for index in range(function.n_in())]
        self.outputs = [_array(*function.size_out(index)) for index in range(function.n_out())]
        self._buffer, self.call = function.buffer()
        for index, array in enumerate(self.inputs):
            self._buffer.set_arg(index, array.data)
        for index, array in enumerate(self.outputs):
            self._buffer.set_res(index, array.data)


def _array(rows: int, columns: int) -> Array:
    return np.zeros(rows if columns == 1 else (columns, rows))

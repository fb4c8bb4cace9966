"""A CasADi function as machine code."""

import ctypes
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.native.cache import cached_library, compile_source, load
from gaterun.native.routine import ADDRESS, Call, Routine, address_of, routines


class CompiledFunction(NamedTuple):
    signature: ca.Function
    address: int | None


def compiled(name: str, recipe: str, make: Callable[[], ca.Function]) -> CompiledFunction:
    """The function of this name that `make` gives, compiled once for each `recipe`."""

    def build(library: Path) -> None:
        generator = ca.CodeGenerator("function.c")
        generator.add(make())
        compile_source(generator.dump(), library)

    library = cached_library(name, recipe, build)
    address = address_of(load(library)[name])
    return CompiledFunction(ca.external(name, str(library)), address)


def compile_function(function: ca.Function) -> CompiledFunction:
    return compiled(function.name(), function.serialize(), lambda: function)


class BoundFunction(Routine):
    """A function tied to fixed arrays: fill `inputs`, run it, read `outputs`.

    An ordinary CasADi call converts its arguments, which costs more than a simulation step does.
    A CasADi matrix (rows, columns) appears here as an array (columns, rows), and a column as flat.
    """

    def __init__(self, code: CompiledFunction, **given: Array) -> None:
        """Arrays may be `given` for inputs and outputs by name. None may serve as both."""
        function = code.signature

        def array(name: str, rows: int, columns: int) -> Array:
            zeros = np.zeros(rows if columns == 1 else (columns, rows))
            chosen = given.pop(name, zeros)
            assert chosen.shape == zeros.shape
            assert chosen.flags.c_contiguous
            return chosen

        self.inputs = [array(name, *function.size_in(name)) for name in function.name_in()]
        self.outputs = [array(name, *function.size_out(name)) for name in function.name_out()]
        assert not given
        work = [
            (ADDRESS * function.sz_arg())(*(it.ctypes.data for it in self.inputs)),
            (ADDRESS * function.sz_res())(*(it.ctypes.data for it in self.outputs)),
            (ctypes.c_longlong * function.sz_iw())(),
            (ctypes.c_double * function.sz_w())(),
        ]
        generated = (ADDRESS * 5)(code.address, *map(address_of, work))
        kept_alive = (code, work, self.inputs, self.outputs)
        super().__init__(Call(routines().call_generated, generated, kept_alive))

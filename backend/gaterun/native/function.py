"""Compiles CasADi functions to C, and calls them on preallocated arrays."""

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
    """Compiles the function that `make` returns, once for each `recipe`."""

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
    """A function bound to preallocated arrays: fill `inputs`, run it, read `outputs`.

    An ordinary CasADi call converts its arguments, which costs more than a simulation step does.
    A CasADi matrix (rows, columns) appears here as an array (columns, rows), and a column as flat.
    """

    def __init__(self, code: CompiledFunction, **arrays: Array) -> None:
        """`arrays` binds inputs and outputs by name. No array may be both."""
        function = code.signature

        def array(name: str, rows: int, columns: int) -> Array:
            zeros = np.zeros(rows if columns == 1 else (columns, rows))
            bound = arrays.pop(name, zeros)
            assert bound.shape == zeros.shape
            assert bound.flags.c_contiguous
            return bound

        self.inputs = [array(name, *function.size_in(name)) for name in function.name_in()]
        self.outputs = [array(name, *function.size_out(name)) for name in function.name_out()]
        assert not arrays
        work = [
            (ADDRESS * function.sz_arg())(*(buffer.ctypes.data for buffer in self.inputs)),
            (ADDRESS * function.sz_res())(*(buffer.ctypes.data for buffer in self.outputs)),
            (ctypes.c_longlong * function.sz_iw())(),
            (ctypes.c_double * function.sz_w())(),
        ]
        generated = (ADDRESS * 5)(code.address, *map(address_of, work))
        references = (code, work, self.inputs, self.outputs)
        super().__init__(Call(routines().call_generated, generated, references))

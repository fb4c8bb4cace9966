import gc
from concurrent.futures import ThreadPoolExecutor

import casadi as ca
import numpy as np
import pytest

from gaterun.errors import SetupError
from gaterun.native.cache import cached_library, library_of_source, load
from gaterun.native.function import BoundFunction, compile_function
from gaterun.native.routine import Routine, copy


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GATERUN_CACHE", str(tmp_path))


def scaled_by(factor):
    x = ca.SX.sym("x")
    return ca.Function("scaled", [x], [factor * x])


def test_a_changed_equation_is_a_new_library(tmp_path):
    assert [float(compile_function(scaled_by(factor)).signature(2)) for factor in (3, 4, 3)] == [
        6,
        8,
        6,
    ]
    assert len(list(tmp_path.glob("*.so"))) == 2


def test_concurrent_requests_build_once():
    builds = []

    def build(library):
        builds.append(library)
        library.write_text("built")

    with ThreadPoolExecutor(8) as pool:
        paths = set(pool.map(lambda _: cached_library("it", "recipe", build), range(8)))
    assert [path.read_text() for path in paths] == ["built"]
    assert len(builds) == 1


def test_an_interrupted_build_leaves_nothing_that_looks_finished(tmp_path):
    def build(library):
        library.write_text("half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached_library("it", "recipe", build)
    assert not list(tmp_path.rglob("*.so"))


@pytest.mark.parametrize(
    "damage",
    [lambda item: b"", lambda item: item[: len(item) // 2], lambda item: item[:-9] + b"something"],
)
def test_a_damaged_library_is_built_again(damage, capsys):
    library = library_of_source("it", "int seven(void) { return 7; }")
    intact = library.read_bytes()
    library.write_bytes(damage(intact))
    assert load(library_of_source("it", "int seven(void) { return 7; }")).seven() == 7
    assert capsys.readouterr().err == f"warning: {library} is damaged, and is being built again\n"


def test_a_library_that_cannot_be_loaded_is_named():
    with pytest.raises(SetupError, match=r"it-\w+\.so cannot be loaded .*; delete it"):
        load(cached_library("it", "recipe", lambda library: library.write_text("not a library")))


def test_a_routine_does_its_parts_in_order_on_the_arrays_that_it_was_given():
    table, value = np.arange(12.0).reshape(4, 3), np.ones(1)
    triple = BoundFunction(compile_function(scaled_by(3)), i0=value)
    routine = Routine(triple, copy(value, triple.outputs[0]), copy(table[1:, 1:2], value))
    del triple
    gc.collect()
    routine.run()
    routine.run()
    assert table.tolist() == [[0, 1, 2], [3, 9, 5], [6, 9, 8], [9, 9, 11]]

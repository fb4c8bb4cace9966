from concurrent.futures import ThreadPoolExecutor

import casadi as ca
import pytest

from gaterun.errors import SetupError
from gaterun.native.cache import cached_library
from gaterun.native.function import machine_code


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GATERUN_CACHE", str(tmp_path))


def scaled_by(factor):
    x = ca.SX.sym("x")
    return ca.Function("scaled", [x], [factor * x])


def test_a_changed_equation_is_a_new_library(tmp_path):
    assert [float(machine_code(scaled_by(factor))(2)) for factor in (3, 4, 3)] == [6, 8, 6]
    assert len(list(tmp_path.glob("*.so"))) == 2


def test_rivals_build_once():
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


def test_a_damaged_library_is_named(tmp_path):
    function = scaled_by(5)
    cached_library("scaled", function.serialize(), lambda library: library.write_text("damaged"))
    with pytest.raises(SetupError, match=r"scaled-\w+\.so cannot be loaded; delete it"):
        machine_code(function)

import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.support.bench_drone import STALLS, MachineStalledError
from tests.support.server import running_server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--realtime", choices=["no", "only"], help="tests that fly by the wall clock")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("realtime"):
            item.add_marker(pytest.mark.flaky(reruns=1, only_rerun=MachineStalledError.__name__))
    if wanted := config.getoption("--realtime"):
        items[:] = [
            it for it in items if bool(it.get_closest_marker("realtime")) == (wanted == "only")
        ]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A flight by the wall clock that fails while the machine stalls has shown nothing."""
    if not item.get_closest_marker("realtime"):
        return (yield)
    STALLS.clear()
    try:
        return (yield)
    except Exception as error:
        stalled = sum(it["seconds"] for it in STALLS)
        if stalled < 0.04:
            raise
        words = f"the machine stood still for {stalled:.2f} s in {len(STALLS)} stalls"
        if item.execution_count > 1:
            pytest.skip(f"failed twice while {words}: {error!r:.300}")
        raise MachineStalledError(words) from error


@pytest.fixture(scope="session", autouse=True)
def solver_cache(tmp_path_factory):
    """One new cache for the whole run, so that every run really builds the solver."""
    base = tmp_path_factory.getbasetemp()
    cache = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "solver cache"
    cache = Path(os.environ.get("GATERUN_TEST_CACHE", cache))
    os.environ["GATERUN_CACHE"] = str(cache)
    os.environ["GATERUN_HOME"] = str(base / "home")
    return cache


@pytest.fixture(scope="session")
def lasting_server(solver_cache, tmp_path_factory):
    home = {"GATERUN_HOME": str(tmp_path_factory.mktemp("home"))}
    with running_server(env=os.environ | home) as running:
        yield running


@pytest.fixture
def server(request):
    """A server that holds nothing. A new one takes seconds, so most tests share one."""
    if request.node.get_closest_marker("own_server"):
        yield request.getfixturevalue("new_server")
        return
    shared = request.getfixturevalue("lasting_server")
    yield shared
    shared.empty()


@pytest.fixture
def new_server(tmp_path, monkeypatch):
    monkeypatch.setenv("GATERUN_HOME", str(tmp_path / "home"))
    with running_server() as running:
        yield running

from contextlib import ExitStack

import pytest

from gaterun.bench_drone.registry import FIRMWARES
from tests.support.simulated_link import SimulatedLink


@pytest.fixture(params=list(FIRMWARES))
def protocol(request):
    return request.param


@pytest.fixture
def simulate(tmp_path):
    """Returns a function that starts a `SimulatedLink`, which is closed after the test."""
    with ExitStack() as stack:
        yield lambda *args, **kwargs: stack.enter_context(SimulatedLink(tmp_path, *args, **kwargs))


@pytest.fixture
def sim(simulate, protocol):
    return simulate(protocol)

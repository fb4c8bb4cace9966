import pytest

from gaterun.bench.baseline import baseline_flight
from gaterun.flight.settings import FlightSettings
from gaterun.track.files import load_track
from tests.support.flying import builtin_flight, builtin_terminal_set


def test_stock_acados_flies_the_same_lap_as_the_native_loop():
    settings = FlightSettings(track=load_track("split-s"), laps=1)
    stock = baseline_flight(settings, builtin_terminal_set("split-s")).run()
    native = builtin_flight("split-s", laps=1).run()
    assert stock.success
    assert stock.solver_failures == 0
    assert native.lap_times == pytest.approx(stock.lap_times, rel=0.005)
    assert native.lap_times != stock.lap_times

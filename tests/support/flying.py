"""Short ways to a flight."""

from functools import cache

from gaterun.control.terminal_set import solve_terminal_set
from gaterun.flight.monitor import Monitor
from gaterun.flight.records import TelemetryBatch
from gaterun.flight.settings import FlightSettings, Setup
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track


@cache
def builtin_terminal_set(name):
    setup = Setup(track=load_track(name))
    return solve_terminal_set(setup.tunnel().centerline, setup.drone)


def builtin_flight(name, **settings):
    flight_settings = FlightSettings(track=load_track(name), **settings)
    return simulated_flight(flight_settings, builtin_terminal_set(name))


def fly(track, **settings):
    return simulated_flight(FlightSettings(track=track, **settings)).run()


def watched(flight):
    """Flies it, and returns one report of everything."""
    monitor, parts = Monitor(flight), []
    for index, step in enumerate(flight):
        monitor.observe(step)
        if flight.ended or index % 50 == 0:
            parts.append(monitor.report())
    kinds = ("samples", "passes", "events", "horizons")
    joined = {kind: [item for part in parts for item in getattr(part, kind)] for kind in kinds}
    return TelemetryBatch(**joined, tunnel=parts[0].tunnel)

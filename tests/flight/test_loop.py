import numpy as np
import pytest

from gaterun.flight.judge import Judge
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track
from gaterun.track.model import Arena
from tests.support.flying import builtin_flight


def with_gate_3_moved(sideways):
    """The controller flies the sprint as drawn; the judge sees the gates where they stand."""
    gates = list(load_track("sprint").gates)
    gates[2] = gates[2].model_copy(update={"position": np.add(gates[2].position, [0, sideways, 0])})
    flight = builtin_flight("sprint")
    flight.judge = Judge(load_track("sprint").model_copy(update={"gates": gates}), 0.2, 1)
    return flight.run()


@pytest.mark.parametrize(("sideways", "kind"), [(1.2, "gate"), (5.0, "missed")])
def test_a_crash_or_a_miss_ends_the_flight_and_names_the_gate(sideways, kind):
    result = with_gate_3_moved(sideways)
    assert not result.success
    assert (result.fault.kind, result.fault.gate) == (kind, 3)
    assert result.sim_seconds == result.fault.time
    assert (
        "too near this frame" if kind == "gate" else "still in the tunnel"
    ) in result.fault.cause
    assert (result.min_clearance < 0) == (kind == "gate")


@pytest.mark.parametrize(("stop", "kind"), [(False, "stalled"), (True, "unsettled")])
def test_a_drone_that_gets_nowhere_does_not_fly_for_ever(stop, kind):
    flight = builtin_flight("sprint")
    advance = flight._plant.advance
    flight._plant.advance = lambda command: advance(np.array([0.752 * 9.81, 0, 0, 0.5]))
    if stop:
        flight.stop()
    assert flight.run().fault.kind == kind


@pytest.mark.parametrize("when", [0.0, 0.6, 1.9, 2.8, 3.3, 4.4])
def test_a_stop_at_any_moment_ends_in_a_clean_hover(when):
    flight = builtin_flight("split-s")
    for step in flight:
        if step.time >= when:
            flight.stop()
    result = flight.result()
    assert (result.success, result.fault) == (False, None)
    assert np.linalg.norm(step.state[7:10]) < 0.05
    assert result.sim_seconds < when + 4


def test_a_flight_ends_at_the_arenas_ceiling_and_no_gate_is_blamed():
    arena = Arena(x=(-100, 100), y=(-100, 100), height=6)
    hall = load_track("sprint").model_copy(update={"arena": arena})
    flight = simulated_flight(FlightSettings(track=hall, disturbances={"gate_error": 0.01}))
    advance = flight._plant.advance
    flight._plant.advance = lambda command: advance(np.array([12.0, 0, 0, 0]))
    fault = flight.run().fault
    assert fault.kind == "arena"
    assert fault.position[2] == pytest.approx(6 - 0.2, abs=0.1)
    assert "outside the tunnel" in fault.cause

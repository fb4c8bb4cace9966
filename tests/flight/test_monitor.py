import numpy as np
import pytest

from gaterun.control.problem import PARAMETERS
from gaterun.flight.monitor import Monitor
from gaterun.track.gates import Frames
from gaterun.vehicle.drone import KINGFISHER
from tests.support.flying import builtin_flight, watched


def test_the_records_agree_with_the_judge_and_with_physics():
    flight = builtin_flight("split-s", laps=2)
    report, result = watched(flight), flight.result()
    assert len(report.samples) == result.steps
    assert [item.gate for item in report.passes] == [*range(1, 8), *range(1, 8), 1]
    assert [item.lap_time for item in report.passes if item.lap_time] == result.lap_times
    assert sum(item.split for item in report.passes[1:8]) == pytest.approx(result.lap_times[0])
    least = [min(item.clearance for item in report.passes if item.gate == n) for n in range(1, 8)]
    assert least == pytest.approx(result.gate_clearances, abs=0.001)

    frames = Frames.of(flight.settings.track.gates)
    for crossing in report.passes:
        at_gate = report.samples[round(100 * crossing.t)]
        across = frames.to_gate_axes(np.array([at_gate.position]))[crossing.gate - 1, 0, 1:]
        assert at_gate.wall_distance == pytest.approx(0.4 - np.abs(across).max(), abs=0.015)

    acceleration = np.gradient([item.velocity for item in report.samples], 0.01, axis=0)
    thrust = KINGFISHER.mass * np.linalg.norm(acceleration + np.array([0, 0, 9.81]), axis=1)
    assert np.median(np.abs(thrust - [sum(item.thrusts) for item in report.samples])) < 0.1


def test_a_failing_solver_is_logged_once_and_named_as_the_cause_of_the_crash():
    flight = builtin_flight("split-s")
    monitor = Monitor(flight)
    for step in flight:
        monitor.observe(step)
        if step.time == 2:
            flight._controller._solver.parameters[:, PARAMETERS["interval"]] = np.nan
    failure, fault = monitor.report().events
    assert (failure.kind, failure.t, fault.kind) == ("solver", 2.01, "fault")
    assert failure.message.startswith("The solver ")
    assert "flew on an old plan" in fault.cause
    assert fault.position == flight.result().fault.position


def test_a_crash_at_full_throttle_is_diagnosed():
    flight = builtin_flight("split-s")
    advance = flight._plant.advance
    flight._plant.advance = lambda command: advance(command * [0.4, 1, 1, 1])
    assert "at full throttle" in flight.run().fault.cause


def test_endless_laps_go_on_until_they_are_stopped_and_are_then_clean():
    flight = builtin_flight("oval", laps=None)
    for _ in flight:
        if flight.judge.laps_done == 4:
            flight.stop()
    assert (flight.result().success, len(flight.result().lap_times)) == (True, 4)

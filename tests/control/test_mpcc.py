import numpy as np
import pytest

from gaterun.control.acados import build
from gaterun.control.predictor import Predictor
from gaterun.control.problem import PARAMETERS
from gaterun.control.weights import Weights
from gaterun.flight.settings import FlightSettings
from gaterun.native import cache
from gaterun.sim.episode import simulated_flight
from gaterun.track.model import Start, Widths
from gaterun.vehicle.drone import KINGFISHER, load_drone
from tests.support.cases import some_always
from tests.support.flying import builtin_flight, fly
from tests.support.plants import START, plant_of
from tests.support.tracks import gate, random_circuit, track


def fly_with_broken_solver(flight, broken_steps):
    """NaN parameters make acados itself fail, and leave NaNs in its memory."""
    interval = flight._controller._solver.parameters[:, PARAMETERS["interval"]]
    intact, steps = interval.copy(), []
    for step in flight:
        steps.append(step)
        interval[:] = np.nan if len(steps) in broken_steps else intact
    return steps


def assert_commands_in_bounds(steps):
    commands = np.array([step.output.command for step in steps])
    assert (commands >= [0, -10, -10, -4]).all()
    assert (commands <= [34, 10, 10, 4]).all()


@pytest.mark.parametrize(
    "broken_steps",
    [[300], range(150, 153), range(130, 138), range(250, 258), range(5, 600, 10)],
    ids=["one", "three in a row", "eight in a turn", "eight in a row", "every tenth"],
)
def test_failed_solves_are_counted_and_flown_through(broken_steps):
    flight = builtin_flight("split-s", laps=1)
    steps = fly_with_broken_solver(flight, broken_steps)
    result = flight.result()
    assert [index for index, step in enumerate(steps) if not step.output.solved] == [*broken_steps]
    assert result.solver_failure_rate == len(broken_steps) / len(steps)
    assert result.success, result.fault
    assert_commands_in_bounds(steps)


def test_a_solver_that_never_recovers_leaves_the_drone_level_and_the_flight_unclean():
    high_up = track(gate(0, 0, 60, 0), start=Start(position=(-200, 0, 60)))
    flight = simulated_flight(FlightSettings(track=high_up))
    steps = fly_with_broken_solver(flight, range(1, 10**6))
    assert flight.result().fault
    assert_commands_in_bounds(steps)
    assert steps[-1].output.command[0] == pytest.approx(KINGFISHER.weight)
    tilts = [np.hypot(*step.state[4:6]) for step in steps]
    assert tilts[-1] < 0.01 < 0.5 < max(tilts)


@pytest.mark.parametrize("invalid", [np.nan, np.inf, 1e200, 0.0])
def test_invalid_measurements_are_replaced_by_the_prediction(invalid):
    flight = builtin_flight("split-s", laps=1)
    measure = flight._plant.measure
    for step in flight:
        blind = 2.0 <= step.time < 2.1
        flight._plant.measure = (lambda: np.full(13, invalid)) if blind else measure
    assert flight.result().success
    assert flight.result().solver_failures == 0


def test_the_sign_of_a_measured_quaternion_does_not_matter():
    flight = builtin_flight("sprint")
    measure, random = flight._plant.measure, np.random.default_rng(0)
    flight._plant.measure = lambda: measure() * np.repeat([1, random.choice([-1, 1]), 1], [3, 4, 6])
    assert flight.run().lap_times == pytest.approx(builtin_flight("sprint").run().lap_times)


def test_default_weights_scale_with_the_drone_and_explicit_ones_are_kept():
    crazyflie = load_drone("crazyflie")
    flown = FlightSettings(
        track=random_circuit(1), drone=crazyflie, weights=Weights(q_lag=7)
    ).weights
    assert (flown.q_lag, flown.q_contour_z) == (7, pytest.approx(2 * (0.2 / 0.07) ** 2))
    assert Weights().for_drone(KINGFISHER).model_dump() == Weights().model_dump()


@pytest.mark.parametrize("seed", some_always(range(4), 2))
def test_the_crazyflie_flies_a_small_hall_with_its_defaults(seed):
    small = {"width": 0.4, "height": 0.4, "bar_width": 0.16}
    gates = [
        gate(*np.multiply(g.position, 0.3), g.yaw_deg, **small) for g in random_circuit(seed).gates
    ]
    result = fly(track(*gates), drone=load_drone("crazyflie"), laps=1)
    assert result.success, result.fault
    assert result.w_gate < 0.1


def test_weights_widths_track_and_drone_change_without_a_compiler(monkeypatch):
    builtin_flight("sprint")
    for module in (build, cache):
        monkeypatch.setattr(module, "compile_library", lambda *_: pytest.fail("compiled again"))
    heavier = KINGFISHER.model_copy(update={"mass": 1.1, "radius": 0.3, "arm_x": 0.1})
    results = [
        fly(random_circuit(1), laps=1, **change)
        for change in (
            {},
            {"drone": heavier},
            {"weights": Weights(mu=0.05)},
            {"widths": Widths(w_gate=0.1, w_n=0.3)},
        )
    ]
    assert all(result.success for result in results)
    assert all(result.lap_times[0] > results[0].lap_times[0] + 0.1 for result in results[1:])


@pytest.mark.parametrize("form", ["barrier", "slack"])
def test_no_progress_reward_outweighs_the_tunnel_penalty(form):
    result = builtin_flight("split-s", weights=Weights(mu=1e4), tunnel_form=form, laps=1).run()
    assert result.success
    assert result.min_clearance > 0.1


@pytest.mark.parametrize("delay", [0.0, 0.02, 0.03])
def test_the_predictor_knows_where_the_drone_will_be_when_its_command_arrives(delay):
    plant, predictor = plant_of(delay=delay), Predictor(KINGFISHER, delay, START)
    truths, predictions, sent = [], [], np.zeros(4)
    for command in np.random.default_rng(0).uniform([2, -8, -8, -3], [30, 8, 8, 3], (50, 4)):
        truths.append(plant.true_state())
        predictor.measured[:], sent[:] = plant.true_state(), command
        predictor.predict.run()
        predictions.append(predictor.predicted_state[:13].copy())
        predictor.command_recorder(sent).run()
        plant.advance(command)
    ahead = round(delay / 0.01)
    np.testing.assert_allclose(predictions[: 50 - ahead], truths[ahead:], atol=1e-9)

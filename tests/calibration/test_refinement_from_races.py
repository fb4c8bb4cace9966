"""Refinement, on simulated races whose drone is known to differ from its file."""

from functools import cache

import pytest

from gaterun.calibration.refine import Race, refine_calibration
from gaterun.flight.disturbances import Disturbances
from gaterun.link.calibration import Calibration
from gaterun.vehicle.drone import KINGFISHER
from tests.support.flying import builtin_flight, watched

BEFORE = Calibration(name="Hall", link="Hall", delay=0.02, marker_tilt_deg=(1, 2))
ERRORS = Disturbances(
    motor_lag_error=0.4, rate_gain_error=0.4, thrust_error=0.1, delay_min=0.027, delay_max=0.027
)


@cache
def flown(sim, seed):
    flight = builtin_flight("split-s", sim=sim, seed=seed, laps=2, disturbances=ERRORS)
    return Race(watched(flight).samples, KINGFISHER, 1), flight.conditions


@pytest.mark.parametrize("seed", [0, 1])
def test_races_give_the_delay_the_lag_the_gains_and_the_thrust(seed):
    race, actual = flown("simple", seed)
    fit = refine_calibration([race], KINGFISHER, BEFORE)
    assert fit.problems == []
    assert fit.calibration.delay == pytest.approx(0.027, abs=0.001)
    assert fit.drone.motor_lag == pytest.approx(0.033 * actual.motor_lag, rel=0.03)
    # Stronger rotors answer the same rate error with more torque.
    assert fit.drone.rate_gain[0] == pytest.approx(20 * actual.rate_gain * actual.thrust, rel=0.03)
    assert fit.calibration.thrust_gain == pytest.approx(actual.thrust, rel=0.02)
    assert fit.calibration.marker_tilt_deg == BEFORE.marker_tilt_deg


def test_aerodynamic_torques_are_not_mistaken_for_the_rate_loop():
    race, actual = flown("residual", 0)
    fit = refine_calibration([race], KINGFISHER, BEFORE)
    assert fit.calibration.delay == pytest.approx(0.027, abs=0.002)
    assert fit.drone.motor_lag == pytest.approx(0.033 * actual.motor_lag, rel=0.05)
    assert fit.drone.rate_gain[0] == pytest.approx(20 * actual.rate_gain * actual.thrust, rel=0.05)


def test_the_figures_of_a_pid_are_left_as_they_were():
    before = BEFORE.model_copy(update={"has_pid": True})
    fit = refine_calibration([flown("simple", 0)[0]], KINGFISHER, before)
    assert (fit.problems, fit.drone, fit.calibration.delay) == ([], KINGFISHER, 0.02)


def test_the_thrust_gain_is_relative_to_the_one_that_the_link_flew_with():
    race, actual = flown("simple", 0)
    fit = refine_calibration([race._replace(thrust_gain=1.1)], KINGFISHER, BEFORE)
    assert fit.calibration.thrust_gain == pytest.approx(1.1 * actual.thrust, rel=0.02)
    fit = refine_calibration([race, race._replace(thrust_gain=None)], KINGFISHER, BEFORE)
    assert fit.calibration.thrust_gain == 1
    assert "the thrust is left as it was" in fit.notes[0]


def test_runs_without_a_lap_are_refused():
    race = flown("simple", 0)[0]
    for races in ([], [race._replace(samples=[])], [race._replace(samples=race.samples[:130])]):
        assert "too few turns" in refine_calibration(races, KINGFISHER, BEFORE).problems[0]

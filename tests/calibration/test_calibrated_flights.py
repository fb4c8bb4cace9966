"""Calibrates a bench drone that differs from its files, and then flies on the result."""

from unittest import mock

import numpy as np
import pytest

from gaterun.bench_drone.body import rated_thrust
from gaterun.bench_drone.imperfections import Imperfections
from gaterun.bench_drone.link_file import bench_link
from gaterun.calibration.refine import Race, refine_calibration
from gaterun.flight.monitor import Monitor
from gaterun.link.calibration import Calibration
from gaterun.vehicle.drone import KINGFISHER
from tests.support.betaflight_pid import BetaflightPid
from tests.support.calibration import StepFlight, calibrate, race, random_imperfections
from tests.support.simulated_link import SimulatedLink

pytestmark = pytest.mark.exhaustive


@pytest.mark.parametrize("actual", [random_imperfections(0), Imperfections(0.5, 1.5, 1.5, 0.5)])
def test_a_calibration_predicts_a_held_out_step_and_the_race_is_clean(tmp_path, actual):
    with SimulatedLink(tmp_path, "msp", actual) as sim:
        fit = calibrate(sim)
        assert fit.problems == []
        steps, calibration = StepFlight(sim, fit), fit.calibration
        assert max(steps.errors(fit.drone, calibration.delay, calibration.thrust_gain)) < 0.1
        assert max(steps.errors(KINGFISHER, sim.link.delay, 1)) > 0.25
        assert race(sim, fit, laps=1), sim.events


def test_a_thrust_map_of_the_wrong_shape_is_corrected(tmp_path):
    throttle = np.linspace(0.05, 1, 20)
    newtons = [34 * (rated_thrust(KINGFISHER, value) / 34) ** 1.5 for value in throttle]
    with SimulatedLink(
        tmp_path, "msp", thrust={"throttle": throttle.tolist(), "newtons": newtons}
    ) as sim:
        calibration = calibrate(sim).calibration
    assert calibration.thrust.volts == pytest.approx(16.4, abs=0.1)
    for weights in (0.5, 1, 2, 4):
        newtons = weights * KINGFISHER.weight
        sent = calibration.thrust.throttle_for(newtons / calibration.thrust_gain, 15.2)
        assert rated_thrust(KINGFISHER, sent) == pytest.approx(newtons, rel=0.06)


def test_a_stock_pid_with_no_thrust_map_races_once_it_is_calibrated(tmp_path):
    def link_without_thrust(*arguments):
        return {name: keys for name, keys in bench_link(*arguments).items() if name != "thrust"}

    samples, report = [], Monitor.report

    def report_and_keep(monitor):
        samples.extend((batch := report(monitor)).samples)
        return batch

    with (
        mock.patch(
            "gaterun.bench_drone.drone.rate_loop_tick", lambda drone, _: BetaflightPid(drone)
        ),
        mock.patch("tests.support.simulated_link.bench_link", link_without_thrust),
        mock.patch.object(Monitor, "report", report_and_keep),
        SimulatedLink(tmp_path, "msp", Imperfections(delay=0.5)) as sim,
    ):
        fit = calibrate(sim)
        assert "is a PID" in fit.notes[0]
        assert max(trace.error for trace in fit.traces) < 0.06
        assert max(race(sim, fit, laps=2)) < 5.2
        flown = Race(list(samples), fit.drone, sim.status.health.thrust_gain)
        files = Calibration(name="None", link=sim.link.name, delay=sim.link.delay)
        uncalibrated = fit.model_copy(update={"drone": KINGFISHER, "calibration": files})
        assert max(race(sim, uncalibrated, laps=1) or [np.inf]) > 5.2

    refined = refine_calibration([flown], fit.drone, fit.calibration)
    assert "only a calibration flight can identify" in refined.notes[0]
    assert (refined.drone, refined.calibration.delay) == (fit.drone, fit.calibration.delay)

"""The server's side of a calibration flight, fed by a link on the simulated clock."""

import asyncio

import pytest

from gaterun.errors import BusyError
from gaterun.link.excitation import CalibrationChunk
from gaterun.link.supervisor import Condition
from gaterun.real_flight.calibrator import Calibrator
from gaterun.vehicle.drone import KINGFISHER
from tests.support.simulated_link import SimulatedLink


@pytest.fixture
def link(tmp_path):
    with SimulatedLink(tmp_path, "crsf") as simulated:
        simulated.hover()
        yield simulated


@pytest.fixture
def calibrator(link):
    calibrator = Calibrator(link.link)
    calibrator.expect_flight(link.status.mission, KINGFISHER, None)
    return calibrator


def test_the_fit_waits_for_the_disarm_and_survives_a_fault_in_the_landing(link, calibrator):
    link.send(Condition.CALIBRATE)
    link.wait_for_stage("land", timeout=90)
    calibrator.add_samples(CalibrationChunk(link.status.mission, link.samples))
    calibrator.on_status(link.status)
    assert calibrator.report.phase == "flying"
    link.send(Condition.KILL)
    link.wait_for_stage("disarmed")

    async def fit():
        calibrator.on_status(link.status)
        with pytest.raises(BusyError, match="being fitted"):
            calibrator.refuse_if_fitting()
        while calibrator.report.phase == "fitting":
            await asyncio.sleep(0.05)
        calibrator.on_status(link.status)  # The link goes on repeating this status.

    asyncio.run(fit())
    report = calibrator.report
    assert (report.phase, report.error, report.fit.problems) == ("ended", None, [])
    assert report.fit.calibration.link == link.link.name


def test_a_flight_that_is_called_off_says_why_it_has_no_fit(link, calibrator):
    calibrator.on_status(link.status)
    assert calibrator.report is None, "a hover is not yet a calibration"
    link.send(Condition.CALIBRATE)
    link.wait_for_stage("calibrate")
    link.send(Condition.LAND)
    link.wait_for_stage("disarmed")
    calibrator.on_status(link.status)
    assert (calibrator.report.phase, calibrator.report.fit) == ("ended", None)
    assert calibrator.report.error == "the test signals were cut short: the operator called it off"
    calibrator.expect_flight("the next", KINGFISHER, None)
    assert calibrator.report is None

"""Collects a calibration flight's samples, runs each fit in a worker, and keeps the last result."""

import asyncio
import os
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from gaterun.calibration.fit import fit_calibration
from gaterun.calibration.result import CalibrationFit
from gaterun.documents import Model
from gaterun.errors import BusyError, GaterunError
from gaterun.link.calibration import Calibration
from gaterun.link.config import LinkFile
from gaterun.link.excitation import CalibrationChunk, CalibrationSample
from gaterun.link.status import LinkStatus
from gaterun.link.supervisor import Condition, FlightStage
from gaterun.real_flight.refinement import common_link, refine_from_logs
from gaterun.real_flight.saving import save_fit
from gaterun.store.run import LinkRecord, Run
from gaterun.vehicle.drone import Drone
from gaterun.workers.jobs import BACKGROUND_NICENESS
from gaterun.workers.worker import Inbox, Worker


class CalibrationReport(Model):
    """The state of the last calibration flight or refinement."""

    id: str
    source: Literal["flight", "races"]
    phase: Literal["flying", "fitting", "ended"]
    fit: CalibrationFit | None = None
    error: str | None = None
    """The reason why it ended without a fit."""
    saved_id: str | None = None
    """The id of both the drone and the calibration in the library, once they are saved."""

    @property
    def tag(self) -> str:
        """A short text that differs between any two reports, as an HTTP entity tag does."""
        return f"{self.id} {self.phase} {self.saved_id}"


@dataclass
class _Flight:
    mission: str
    drone: Drone
    previous: Calibration | None
    began: bool = False
    samples: list[CalibrationSample] = field(default_factory=list)


class Calibrator:
    def __init__(self, link: LinkFile) -> None:
        self._link = link
        self.report: CalibrationReport | None = None
        self._flight: _Flight | None = None
        self._task: asyncio.Task[None] | None = None

    def refuse_if_fitting(self) -> None:
        if self.report and self.report.phase == "fitting":
            raise BusyError("a calibration is being fitted; wait for it, or discard it")

    def expect_flight(self, mission: str, drone: Drone, previous: Calibration | None) -> None:
        """Call this for every flight, since the operator chooses to calibrate only in the hover."""
        self._flight = _Flight(mission, drone, previous)
        if self.report and self.report.error:
            self.report = None  # Only a fit is worth keeping past the next flight.

    def add_samples(self, chunk: CalibrationChunk) -> None:
        if self._flight and chunk.mission == self._flight.mission:
            self._flight.samples += chunk.samples

    def on_status(self, status: LinkStatus) -> None:
        """Starts the fit once the drone is disarmed, when the link no longer needs the cores."""
        flight, stages = self._flight, [entry.stage for entry in status.log]
        if not flight or status.mission != flight.mission or FlightStage.CALIBRATE not in stages:
            return
        if not flight.began:
            flight.began = True
            self.report = CalibrationReport(id=flight.mission, source="flight", phase="flying")
        if status.stage is FlightStage.DISARMED:
            self._flight = None
            reason = status.log[stages.index(FlightStage.CALIBRATE) + 1].reason
            if reason == Condition.CALIBRATION_DONE:
                arguments = flight.samples, self._link, flight.drone, flight.previous
                self._start_fit(partial(fit_calibration, *arguments))
            else:
                self._update(phase="ended", error=f"the test signals were cut short: {reason}")

    def refine(self, runs: list[Run], logs: list[Path]) -> CalibrationReport:
        self.refuse_if_fitting()
        this_link = LinkRecord(name=self._link.name, delay=self._link.delay)
        common_link(runs, this_link)
        self.report = CalibrationReport(id=uuid.uuid4().hex, source="races", phase="fitting")
        self._start_fit(partial(refine_from_logs, logs, this_link))
        return self.report

    async def save(self, name: str, library: Path) -> CalibrationReport:
        report = self.report
        if not report or not report.fit:
            raise BusyError("there is no fit to save")
        saved_id = await asyncio.to_thread(save_fit, report.fit, name, library)
        saved = report.model_copy(update={"saved_id": saved_id})
        if self.report is report:
            self.report = saved
        return saved

    def discard(self) -> None:
        """Forgets the result, and cancels a fit that is running."""
        if self._task:
            self._task.cancel()
        self.report = None

    def _start_fit(self, fit: Callable[[], CalibrationFit]) -> None:
        self._update(phase="fitting")
        self._task = asyncio.create_task(self._fit(fit))

    async def _fit(self, fit: Callable[[], CalibrationFit]) -> None:
        try:
            [result] = [output async for output in Worker(partial(_fit_job, fit)).outputs()]
        except (GaterunError, OSError) as error:
            self._update(phase="ended", error=str(error))
        else:
            self._update(phase="ended", fit=result)

    def _update(self, **changes: object) -> None:
        assert self.report
        self.report = self.report.model_copy(update=changes)


def _fit_job(fit: Callable[[], CalibrationFit], inbox: Inbox) -> Iterator[CalibrationFit]:
    os.nice(BACKGROUND_NICENESS)
    yield fit()

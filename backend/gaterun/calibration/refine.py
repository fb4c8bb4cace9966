"""Refines a drone and its calibration from the stored runs of real flights."""

from typing import NamedTuple

import numpy as np

from gaterun.calibration.axes import FlightData
from gaterun.calibration.output_error import fit_response
from gaterun.calibration.problems import fit_problems, unexcited_axes
from gaterun.calibration.record import Segment, split_into_segments
from gaterun.calibration.report import refusal, report
from gaterun.calibration.response import Response
from gaterun.calibration.result import CalibrationFit
from gaterun.flight.records import Sample
from gaterun.link.calibration import Calibration
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import COMMAND_SIZE

_MAX_SAMPLES = 6000


class Race(NamedTuple):
    samples: list[Sample]
    drone: Drone
    """The drone that it was flown with."""
    thrust_gain: float | None
    """The link's thrust gain in the race, if the run has stored it."""


def refine_calibration(races: list[Race], drone: Drone, previous: Calibration) -> CalibrationFit:
    """Fits the same model as a calibration flight does, to a minute of the races at most.

    The marker tilt stays as it is, because drag at speed cannot be told from a tilted thrust.
    """
    length = _MAX_SAMPLES // max(len(races), 1)
    segments = [segment for race in races for segment in _segments(race, length)]
    if not segments or unexcited_axes(data := FlightData(segments)):
        problem = "These runs have too few turns to fit. Add a run of a whole lap or more."
        return refusal([problem], drone, previous)
    expected = Response.from_files(drone, previous.delay)
    solution = fit_response(data, expected)
    problems = fit_problems(data, solution.response, expected)
    fits_thrust = all(race.thrust_gain for race in races)
    return report(data, solution, problems, drone, previous, {}, fits_thrust)


def _segments(race: Race, length: int) -> list[Segment]:
    samples, full_thrust = (
        race.samples[:length],
        4 * race.drone.thrust_max / (race.thrust_gain or 1),
    )
    times = np.array([sample.t for sample in samples])
    commands = [[full_thrust * sample.throttle, *sample.command_rates] for sample in samples]
    poses = [[*sample.position, *sample.quat_wxyz] for sample in samples]
    return split_into_segments(
        times, np.reshape(commands, (-1, COMMAND_SIZE)), times, np.reshape(poses, (-1, 7))
    )

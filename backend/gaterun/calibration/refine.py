"""Refines a drone and its calibration from the stored runs of real flights."""

from typing import NamedTuple

import numpy as np

from gaterun.calibration.axes import FlightData
from gaterun.calibration.output_error import fit_proportional_loop
from gaterun.calibration.problems import fit_problems, unexcited_axes
from gaterun.calibration.race_model import RaceModel
from gaterun.calibration.record import Segment, split_into_segments
from gaterun.calibration.report import accepted, refused, response_traces
from gaterun.calibration.response import Response
from gaterun.calibration.result import CalibrationFit
from gaterun.flight.records import Sample
from gaterun.link.calibration import Calibration
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import COMMAND_SIZE

_MAX_SAMPLES, _MIN_SAMPLES_PER_RACE = 6000, 600
# A proportional loop beyond this would ring, with a damping ratio 1 / (2 √(K τ)) under 0.32.
# The fit goes there to mimic a PID's feedforward, and the controller races worse on such a model.
_MAX_GAIN_TIMES_LAG = 2.5


class Race(NamedTuple):
    samples: list[Sample]
    drone: Drone
    """The drone that it was flown with."""
    thrust_gain: float | None
    """The link's thrust gain in the race, if it is known and is of the same thrust map."""


def refine_calibration(races: list[Race], drone: Drone, previous: Calibration) -> CalibrationFit:
    """Fits the delay, the motor lag, the rate gains and the thrust gain to a minute of the races.

    The marker tilt stays as it is, because drag at speed cannot be told from a tilted thrust.
    """
    length = max(_MAX_SAMPLES // max(len(races), 1), _MIN_SAMPLES_PER_RACE)
    races = races[: _MAX_SAMPLES // length]
    segments = [s for race in races for s in _segments(race, length, previous.thrust_gain)]
    if not segments or unexcited_axes(data := FlightData(segments, RaceModel(drone))):
        problem = "These runs have too few turns to fit. Add a faster or a longer one."
        return refused([problem], drone, previous)
    expected = Response.from_files(drone, previous.delay)
    response = fit_proportional_loop(data, expected)
    traces, notes = response_traces(data, response, drone), []
    if problems := fit_problems(data, response, expected):
        return refused(problems, drone, previous, traces)

    gain = round(previous.thrust_gain * drone.weight / data.hover_command(response), 3)
    changes = {"thrust_gain": gain} if all(race.thrust_gain for race in races) else {}
    if not changes:
        notes.append("A run has no record of its thrust gain, so the thrust is left as it was.")
    if max(loop.gain for loop in response.rate_loops) * response.motor_lag > _MAX_GAIN_TIMES_LAG:
        response = expected
        notes.append(
            "The rate loop is too fast to be a proportional one, and races cannot identify a PID. "
            "Its gains, the lag and the delay are left as they were. A calibration flight fits it."
        )
    return accepted(response, changes, drone, previous, traces, notes)


def _segments(race: Race, length: int, thrust_gain: float) -> list[Segment]:
    """The thrusts are those that the throttle would have given at this gain."""
    samples = race.samples[:length]
    full_thrust = 4 * race.drone.thrust_max * thrust_gain / (race.thrust_gain or thrust_gain)
    times = np.array([sample.t for sample in samples])
    commands = [[full_thrust * sample.throttle, *sample.command_rates] for sample in samples]
    poses = [[*sample.position, *sample.quat_wxyz] for sample in samples]
    return split_into_segments(
        times, np.reshape(commands, (-1, COMMAND_SIZE)), times, np.reshape(poses, (-1, 7))
    )

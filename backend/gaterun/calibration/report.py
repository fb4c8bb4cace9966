"""Turns a fitted response into a drone, a calibration, and the figures and traces to show."""

import numpy as np
from pydantic import ValidationError

from gaterun.arrays import rounded
from gaterun.calibration.axes import FlightData
from gaterun.calibration.output_error import Solution
from gaterun.calibration.response import Response
from gaterun.calibration.result import CalibrationFit, FittedFigure, ResponseTrace
from gaterun.calibration.thrust_curve import reshaped, thrust_limit
from gaterun.documents import describe_validation_errors
from gaterun.link.calibration import Calibration
from gaterun.vehicle.checks import AXES, check_drone
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import CONTROL_PERIOD

_TRACE_POINTS = 650
_DIGITS = 3


def refusal(problems: list[str], drone: Drone, before: Calibration) -> CalibrationFit:
    return CalibrationFit(problems=problems, figures=[], traces=[], drone=drone, calibration=before)


def report(
    data: FlightData,
    solution: Solution,
    problems: list[str],
    drone: Drone,
    before: Calibration,
    changes: dict[str, object],
    fits_thrust: bool = True,
) -> CalibrationFit:
    """`changes` are further fields of the new calibration. A refused fit changes nothing."""
    response = solution.response
    refused = refusal(problems, drone, before)
    refused = refused.model_copy(update={"traces": _traces(data, response, drone)})
    if problems:
        return refused
    proportional = response.proportional()
    fields = dict(before) | changes | {"delay": round(proportional.delay, 4)}
    parameters = dict(drone) | {
        "motor_lag": _significant(proportional.motor_lag),
        "rate_gain": [_significant(loop.gain) for loop in proportional.rate_loops],
        "estimated": [n for n in drone.estimated if not n.startswith(("motor_lag", "rate_gain"))],
    }
    if fits_thrust:
        hover_command = data.hover_command(response)
        fields["thrust_gain"] = gain = _significant(drone.weight / hover_command)
        if thrust_map := fields["thrust"]:
            fields["thrust"] = reshaped(thrust_map, hover_command, response.thrust_exponent)
            limit = thrust_limit(drone, fields["thrust"], gain)
            parameters["thrust_max"] = limit if limit == drone.thrust_max else _significant(limit)
    try:
        fitted, calibration = Drone.model_validate(parameters), Calibration.model_validate(fields)
        faults = [finding.message for finding in check_drone(fitted) if finding.blocks]
    except ValidationError as error:
        faults = [describe_validation_errors(error.errors()[:1])]
    if faults:
        advice = "Check the drone's mass, the thrust map and the rigid body's axes."
        problem = f"The fitted drone could not race ({faults[0]}). {advice}"
        return refused.model_copy(update={"problems": [problem]})
    figures = [
        FittedFigure(name=name, unit=unit, before=_significant(old), fitted=_significant(new))
        for (name, unit, old), (*_, new) in zip(
            _figures(drone, before), _figures(fitted, calibration), strict=True
        )
    ]
    return CalibrationFit(
        problems=[], figures=figures, traces=refused.traces, drone=fitted, calibration=calibration
    )


def _figures(drone: Drone, calibration: Calibration) -> list[tuple[str, str, float]]:
    gains = zip(AXES, drone.rate_gain, strict=True)
    tilts = zip(AXES[:2], calibration.marker_tilt_deg, strict=True)
    return [
        ("Delay", "ms", 1000 * calibration.delay),
        ("Motor lag", "ms", 1000 * drone.motor_lag),
        *((f"{axis.capitalize()} rate gain", "1/s", gain) for axis, gain in gains),
        ("Thrust gain", "", calibration.thrust_gain),
        ("Thrust limit of a rotor", "N", drone.thrust_max),
        *((f"Marker {axis}", "°", tilt) for axis, tilt in tilts),
    ]


def _traces(data: FlightData, response: Response, drone: Drone) -> list[ResponseTrace]:
    """A trace joins the stretches in which its axis was excited, so its time is not the clock's."""
    traces, shown = [], slice(_TRACE_POINTS)
    for axis, output in zip(data.axes, data.simulate(response), strict=True):
        commanded = axis.commanded / (drone.mass if axis is data.thrust else 1)
        traces.append(
            ResponseTrace(
                name=axis.name,
                unit=axis.unit,
                time=rounded(CONTROL_PERIOD * np.arange(len(output), dtype=np.float64)[shown], 2),
                commanded=rounded(commanded[shown], 3),
                measured=rounded(axis.measured[shown], 3),
                fitted=rounded(output[shown], 3),
                error=round(axis.error(output), 4),
            )
        )
    return traces


def _significant(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")

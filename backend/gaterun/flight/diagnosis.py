"""Heuristics for the likely cause of a fault or a failed solve, from the preceding steps."""

from collections.abc import Sequence

import numpy as np

from gaterun.control.course import Course
from gaterun.control.rotors import ModelKind
from gaterun.flight.judge import FaultKind
from gaterun.flight.settings import FlightSettings
from gaterun.flight.telemetry import Step
from gaterun.vehicle.state import POSITION

DIAGNOSIS_STEPS = 100
_SIGNIFICANT_FAILURES = 5
_FULL_THROTTLE = 0.9
_SIGNIFICANT_VIOLATION = 0.05


def cause_of_fault(
    kind: FaultKind,
    last: Step,
    recent: Sequence[tuple[str | None, float]],
    course: Course,
    settings: FlightSettings,
) -> str:
    """`recent` holds the solver failure, if any, and the throttle of each of the last steps."""
    if kind is FaultKind.DIVERGED:
        return "The simulation is unstable. Check the drone's parameters, and any residual."
    controller = settings.controller_type
    if controller.crash_advice and kind is not FaultKind.UNSETTLED:
        return controller.crash_advice
    if not controller.has_solver:
        return f"{controller.label} did not fly this track cleanly. Try a lower speed cap."
    failures = sum(bool(failure) for failure, _ in recent)
    if failures >= _SIGNIFICANT_FAILURES:
        return (
            f"{failures} solves failed in the last second, so the drone flew on an old plan. "
            "Try the default weights, or a wider tunnel."
        )
    if kind is FaultKind.STALLED:
        return "Standing still costs less than going on. Raise mu, or widen the tunnel here."
    if kind is FaultKind.UNSETTLED:
        return "The drone kept moving in the hover. Check its rate gain and motor lag."
    violation = -_wall_distance(last, course)
    if (
        violation < _SIGNIFICANT_VIOLATION
        and kind in (FaultKind.GATE, FaultKind.MISSED)
        and settings.disturbances.gate_error
    ):
        return "The drone kept to the tunnel, but the gate was out of place. Narrow W_gate."
    if kind is FaultKind.GATE and violation < _SIGNIFICANT_VIOLATION:
        return "The drone kept to the tunnel, whose wall is too near this frame. Narrow W_gate."
    where = f"{violation:.2f} m outside the tunnel" if violation > 0 else "still in the tunnel"
    if settings.model is ModelKind.NOMINAL and settings.simulator_type.has_drag:
        return (
            f"The drone was {where}, carried there by drag that the nominal model leaves out. "
            "Use the augmented model, or narrow the tunnel."
        )
    if np.median([throttle for _, throttle in recent]) > _FULL_THROTTLE:
        return (
            f"The drone was {where} at full throttle, with no thrust left to correct its line. "
            "Lower mu, or narrow the tunnel."
        )
    return (
        f"The drone was {where} with thrust to spare, so it did not fly as planned. "
        "Check the drone's parameters and the weights."
    )


def cause_of_failed_solve(step: Step, course: Course) -> str:
    violation = -_wall_distance(step, course)
    if violation > _SIGNIFICANT_VIOLATION:
        return f"The drone was {violation:.2f} m outside the tunnel, far from any plan."
    return "The drone was in the tunnel, so the weights may be too far apart in size."


def _wall_distance(step: Step, course: Course) -> float:
    _, inside = course.locate(step.state[None, POSITION], np.array([step.progress]))
    return float(inside[0])

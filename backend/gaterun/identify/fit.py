"""Fits a residual to a training set of the logs' rows, and validates it on held-out rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaterun.arrays import Array, norm, rounded
from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.identify.consistency import Findings, check_consistency
from gaterun.identify.least_squares import (
    MIN_VELOCITY_SPREAD,
    least_squares,
    predict,
    rmse,
    valid_range,
)
from gaterun.identify.logs import Log
from gaterun.identify.motion import Motion, extract_motion
from gaterun.identify.report import Comparison, Identification, LogSummary
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import AXES, Residual

_MIN_TRAINING_ROWS = 100
_BLOCKS = 23  # A prime keeps the held-out blocks from falling on the same part of each lap.
_HELD_OUT_EVERY = 5
_MIN_TOP_SPEED = 5.0
"""Below this speed in m/s, the data show too little drag."""
_MAX_PLOTTED_ROWS = 2000
_TORQUE_TOLERANCE = 0.02
_NEGLIGIBLE_ANGULAR_ACCELERATION = 0.1
"""A torque error that grows by less than the inertia times this, in rad/s², does no harm."""
_TORQUE_WARNING = "On the held-out rows the torque fit is worse than none"


def identify(
    logs: Sequence[Log], test_logs: Sequence[Log], drone: Drone, name: str
) -> Identification:
    """Fits by least squares. Without test logs, every fifth block of each log is held out."""
    motions = [extract_motion(log, drone) for log in (*logs, *test_logs)]
    velocity = np.vstack([motion.velocity for motion in motions])
    squared_rotor_speed = np.concatenate([motion.squared_rotor_speed for motion in motions])
    load = np.vstack([motion.residual_wrench(drone) for motion in motions])
    held_out = np.concatenate(
        [
            _held_out_mask(motion, index >= len(logs) if test_logs else None)
            for index, motion in enumerate(motions)
        ]
    )
    _require_rows(~held_out, "to fit", motions[: len(logs)], _MIN_TRAINING_ROWS)
    _require_rows(held_out, "to test on", motions[len(logs) :] or motions, 1)

    training = velocity[~held_out], squared_rotor_speed[~held_out]
    coefficients, unidentifiable = least_squares(*training, load[~held_out], drone)
    sources = ", ".join(log.name for log in logs)
    metadata = {
        "name": name,
        "description": f"{drone.name}, {drone.mass:g} kg, fitted to {sources}"[:2000],
    }
    residual = validate(Residual, metadata | coefficients | {"valid": valid_range(*training)})

    measured = load[held_out]
    predicted = predict(residual, velocity[held_out], squared_rotor_speed[held_out])
    nominal_error, test_error = rmse(measured), rmse(measured - predicted)
    findings = [check_consistency(motion, drone) for motion in motions]
    warnings = [warning for found in findings for warning in found.warnings]
    warnings += _excitation_warnings(training[0], unidentifiable)
    if norm(test_error[:3]) > norm(nominal_error[:3]) + 0.01 * drone.weight:
        warnings.append("On the held-out rows this residual is worse than none. Do not fly it.")
    warnings += _torque_warnings(test_error[3:], nominal_error[3:], drone, findings)
    steps = np.concatenate([motion.time_steps for motion in motions])[held_out]
    plotted = slice(None, None, -(-len(measured) // _MAX_PLOTTED_ROWS))
    return Identification(
        residual=residual,
        fitted_rows=len(training[0]),
        test_rows=len(measured),
        test_force_rmse=test_error[:3],
        nominal_force_rmse=nominal_error[:3],
        test_torque_rmse=test_error[3:],
        nominal_torque_rmse=nominal_error[3:],
        logs=[
            _summary(motion, index >= len(logs), findings[index])
            for index, motion in enumerate(motions)
        ],
        warnings=warnings,
        comparison=Comparison(
            seconds=rounded(steps.cumsum()[plotted]),
            measured=rounded(measured[plotted].T, 6),
            predicted=rounded(predicted[plotted].T, 6),
        ),
    )


def without_torque(result: Identification) -> Identification:
    """Returns the result with a residual torque of zero. The force is fitted on its own anyway."""
    residual, comparison = result.residual, result.comparison
    zeros = {axis: [0.0] * len(getattr(residual, axis)) for axis in AXES[3:]}
    predicted = comparison.predicted[:3] + [[0.0] * len(comparison.seconds)] * 3
    return result.model_copy(
        update={
            "residual": validate(Residual, residual.model_dump() | zeros),
            "test_torque_rmse": result.nominal_torque_rmse,
            "warnings": [text for text in result.warnings if not text.startswith(_TORQUE_WARNING)],
            "comparison": comparison.model_copy(update={"predicted": predicted}),
        }
    )


def _held_out_mask(motion: Motion, is_test_log: bool | None) -> Array:
    """Returns a mask of the test rows: all or none, or blocks if `is_test_log` is None."""
    count = motion.counts.used
    blocks = np.arange(count) * _BLOCKS // max(count, 1)
    return blocks % _HELD_OUT_EVERY == 2 if is_test_log is None else np.full(count, is_test_log)


def _require_rows(rows: Array, purpose: str, motions: Sequence[Motion], minimum: int) -> None:
    if rows.sum() < minimum:
        names = ", ".join(motion.log.name for motion in motions[:5])
        grounded = sum(motion.counts.on_ground for motion in motions)
        unreadable = sum(motion.counts.unreadable for motion in motions)
        example = next(
            (f"; {motion.log.first_error}" for motion in motions if motion.log.first_error), ""
        )
        raise InputError(
            f"{names}: {rows.sum()} rows in the air are too few {purpose} "
            f"({grounded} are on the ground, and {unreadable} unreadable{example})"
        )


def _excitation_warnings(velocity: Array, unidentifiable: list[str]) -> Iterator[str]:
    """Yields warnings about data that excite the model too little."""
    if (top_speed := np.percentile(norm(velocity), 99)) < _MIN_TOP_SPEED:
        yield f"The data are too slow to show much drag: {top_speed:.1f} m/s. Add a faster flight."
    if constant_axes := [
        axis
        for axis, spread in zip("xyz", velocity.std(axis=0), strict=True)
        if spread < MIN_VELOCITY_SPREAD
    ]:
        yield (
            "The data are too uniform: the velocity along the body's "
            f"{', '.join(constant_axes)} hardly varies. "
            "Add a flight that turns both ways, climbs and dives."
        )
    elif unidentifiable:
        yield (
            f"The data are too uniform to tell all terms of {', '.join(unidentifiable)} apart. "
            "Add a flight at another speed."
        )


def _torque_warnings(
    test_error: Array, nominal_error: Array, drone: Drone, findings: Sequence[Findings]
) -> Iterator[str]:
    """Yields a warning if the held-out torque error about any axis is larger with the residual."""
    margins = np.maximum(
        _TORQUE_TOLERANCE * nominal_error,
        _NEGLIGIBLE_ANGULAR_ACCELERATION * np.array(drone.inertia),
    )
    if worse := [
        f"{axis} ({test:.3g} against {nominal:.3g} N m)"
        for axis, test, nominal, margin in zip(
            "xyz", test_error, nominal_error, margins, strict=True
        )
        if test > nominal + margin
    ]:
        remedy = (
            "Fix the problems with the logs that are named above, and fit again."
            if any(found.warnings for found in findings)
            else "Check the drone's inertia and arms, and add flights like the held-out ones."
        )
        yield (
            f"{_TORQUE_WARNING} about {' and '.join(worse)}. {remedy} "
            "Or leave the torque out, with Force only (--force-only)."
        )


def _summary(motion: Motion, tested_on: bool, findings: Findings) -> LogSummary:
    return LogSummary(
        name=motion.log.name,
        kind=motion.log.kind,
        tested_on=tested_on,
        rows=motion.counts,
        top_speed=norm(motion.velocity).max(initial=0),
        suggested_rotors=findings.suggested_rotors,
    )

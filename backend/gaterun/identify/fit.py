"""The least-squares fit of a residual, and its test on data that it has not seen."""

from collections.abc import Iterator, Sequence
from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array, norm, rounded
from gaterun.documents import Model, validate
from gaterun.errors import InputError
from gaterun.flight.records import Point
from gaterun.identify.contradictions import contradictions
from gaterun.identify.logs import Log
from gaterun.identify.motion import Motion, RowCounts, motion_of
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import (
    AXES,
    RESIDUAL,
    Residual,
    features,
    residual_load,
    residual_values,
)

_FEWEST_ROWS = 100
_BLOCKS, _HELD_OUT_EVERY = (
    23,
    5,
)  # Prime, so that the held-out blocks do not keep to one corner of a lap.
_OUTLYING_PERCENT = 0.1
_WEAKEST_DIRECTION = 0.01
_FAST_ENOUGH = 5.0  # m/s.
_LEAST_SPREAD = 1.0  # m/s.
_PLOTTED_ROWS = 2000


class LogSummary(Model):
    name: str
    kind: str
    tested_on: bool
    rows: RowCounts
    top_speed: float


class Comparison(Model):
    """Some of the held-out rows. Each list of lists has fx, fy, fz, tx, ty and tz."""

    seconds: list[float]
    """Of held-out flight, joined end to end."""
    measured: list[list[float]]
    """What thrust alone leaves unexplained."""
    predicted: list[list[float]]


class Identification(Model):
    residual: Residual
    fitted_rows: int
    test_rows: int
    test_force_rmse: Point
    """With the residual, on the held-out rows, N."""
    nominal_force_rmse: Point
    """With thrust alone, on the same rows."""
    test_torque_rmse: Point
    """N m."""
    nominal_torque_rmse: Point
    logs: list[LogSummary]
    warnings: list[str]
    comparison: Comparison


def identify(
    logs: Sequence[Log], test_logs: Sequence[Log], drone: Drone, name: str
) -> Identification:
    """Without test logs, a fifth of each log is held out, in stretches."""
    motions = [motion_of(log, drone) for log in (*logs, *test_logs)]
    velocity = np.vstack([it.velocity for it in motions])
    squared_speed = np.concatenate([it.squared_speed for it in motions])
    load = np.vstack([it.unexplained_load(drone) for it in motions])
    held_out = np.concatenate(
        [
            _held_out(it, index >= len(logs) if test_logs else None)
            for index, it in enumerate(motions)
        ]
    )
    _require_enough(~held_out, "to fit", motions[: len(logs)], _FEWEST_ROWS)
    _require_enough(held_out, "to test on", motions[len(logs) :] or motions, 1)

    fitted = velocity[~held_out], squared_speed[~held_out]
    coefficients, undetermined = _least_squares(*fitted, load[~held_out], drone)
    sources = ", ".join(log.name for log in logs)
    described = {
        "name": name,
        "description": f"{drone.name}, {drone.mass:g} kg, fitted to {sources}"[:2000],
    }
    residual = validate(Residual, described | coefficients | {"valid": _valid_range(*fitted)})

    measured = load[held_out]
    predicted = predict(residual, velocity[held_out], squared_speed[held_out])
    nominal, remaining = _rmse(measured), _rmse(measured - predicted)
    warnings = [warning for it in motions for warning in contradictions(it, drone)]
    warnings += _weaknesses(fitted[0], undetermined)
    if norm(remaining[:3]) > norm(nominal[:3]) + 0.01 * drone.weight:
        warnings.append("On the held-out rows this residual is worse than none. Do not fly it.")
    steps = np.concatenate([_steps(it) for it in motions])[held_out]
    shown = slice(None, None, -(-len(measured) // _PLOTTED_ROWS))
    return Identification(
        residual=residual,
        fitted_rows=len(fitted[0]),
        test_rows=len(measured),
        test_force_rmse=remaining[:3],
        nominal_force_rmse=nominal[:3],
        test_torque_rmse=remaining[3:],
        nominal_torque_rmse=nominal[3:],
        logs=[_summary(it, index >= len(logs)) for index, it in enumerate(motions)],
        warnings=warnings,
        comparison=Comparison(
            seconds=rounded(steps.cumsum()[shown]),
            measured=rounded(measured[shown].T, 6),
            predicted=rounded(predicted[shown].T, 6),
        ),
    )


def predict(residual: Residual, velocity: Array, squared_speed: Array) -> Array:
    """(N, 6)."""
    load: Array = (
        _functions()[1](velocity.T, squared_speed[None], residual_values(residual)).full().T
    )
    return load


@cache
def _functions() -> tuple[ca.Function, ca.Function]:
    velocity, squared_speed = ca.SX.sym("velocity", 3), ca.SX.sym("squared_speed")
    values = ca.SX.sym("values", RESIDUAL.size)
    terms = features(velocity, squared_speed, -ca.inf, ca.inf)
    load = residual_load(velocity, squared_speed, values)
    return (
        ca.Function("terms", [velocity, squared_speed], [terms[axis] for axis in AXES]),
        ca.Function("load", [velocity, squared_speed, values], [load]),
    )


def _least_squares(
    velocity: Array, squared_speed: Array, load: Array, drone: Drone
) -> tuple[dict[str, list[float]], list[str]]:
    """Each axis's coefficients, and the axes where the data leave some blend of terms open.

    Such a blend is set to zero. Fitted to noise, it would be huge outside the data.
    """
    terms = _functions()[0]
    hover = drone.weight / 4 / drone.thrust_coefficient
    least_sizes = terms(np.full(3, _LEAST_SPREAD), hover)
    coefficients, undetermined = {}, []
    for index, columns in enumerate(terms(velocity.T, squared_speed[None])):
        design = columns.full().T
        sizes = np.maximum(_rmse(design), least_sizes[index].full().ravel())
        left, strengths, right = np.linalg.svd(design / sizes, full_matrices=False)
        kept = strengths > _WEAKEST_DIRECTION * np.sqrt(len(design))
        solution = right[kept].T @ (left[:, kept].T @ load[:, index] / strengths[kept]) / sizes
        coefficients[AXES[index]] = [float(f"{value:.6g}") for value in solution]
        undetermined += [] if kept.all() else [AXES[index]]
    return coefficients, undetermined


def _held_out(motion: Motion, whole: bool | None) -> Array:
    count = motion.counts.used
    blocks = np.arange(count) * _BLOCKS // max(count, 1)
    return blocks % _HELD_OUT_EVERY == 2 if whole is None else np.full(count, whole)


def _require_enough(rows: Array, purpose: str, motions: Sequence[Motion], fewest: int) -> None:
    if rows.sum() < fewest:
        names = ", ".join(it.log.name for it in motions[:5])
        grounded = sum(it.counts.on_ground for it in motions)
        unreadable = sum(it.counts.unreadable for it in motions)
        example = next((f"; {it.log.first_fault}" for it in motions if it.log.first_fault), "")
        raise InputError(
            f"{names}: {rows.sum()} rows in the air are too few {purpose} "
            f"({grounded} are on the ground, and {unreadable} unreadable{example})"
        )


def _valid_range(velocity: Array, squared_speed: Array) -> dict[str, list[float]]:
    values = np.column_stack([velocity, norm(velocity[:, :2]), np.sqrt(squared_speed)])
    spans = np.percentile(values, [_OUTLYING_PERCENT, 100 - _OUTLYING_PERCENT], axis=0)
    return dict(zip(("vx", "vy", "vz", "vxy", "rotor_speed"), rounded(spans.T, 2), strict=True))


def _weaknesses(velocity: Array, undetermined: list[str]) -> Iterator[str]:
    if (top := np.percentile(norm(velocity), 99)) < _FAST_ENOUGH:
        yield f"The data are too slow to show much drag: {top:.1f} m/s. Add a faster flight."
    if steady := [
        axis
        for axis, spread in zip("xyz", velocity.std(axis=0), strict=True)
        if spread < _LEAST_SPREAD
    ]:
        yield (
            f"The data are too uniform: the velocity along the body's {', '.join(steady)} hardly "
            "varies. Add a flight that turns both ways, climbs and dives."
        )
    elif undetermined:
        yield (
            f"The data are too uniform to tell all terms of {', '.join(undetermined)} apart. "
            "Add a flight at another speed."
        )


def _steps(motion: Motion) -> Array:
    before, _, after = motion.log.time[motion.rows]
    steps: Array = (after - before) / 2
    return steps


def _summary(motion: Motion, tested_on: bool) -> LogSummary:
    return LogSummary(
        name=motion.log.name,
        kind=motion.log.kind,
        tested_on=tested_on,
        rows=motion.counts,
        top_speed=norm(motion.velocity).max(initial=0),
    )


def _rmse(errors: Array) -> Array:
    size: Array = np.sqrt((errors**2).mean(axis=0))
    return size

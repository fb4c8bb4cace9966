"""Fitting a residual to some rows of the logs, and testing it on the rest."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaterun.arrays import Array, norm, rounded
from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.identify.contradictions import contradictions
from gaterun.identify.least_squares import LEAST_SPREAD, least_squares, predict, rmse, valid_range
from gaterun.identify.logs import Log
from gaterun.identify.motion import Motion, motion_of
from gaterun.identify.report import Comparison, Identification, LogSummary
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual

_FEWEST_ROWS = 100
_BLOCKS = 23  # Prime, so that the held-out blocks do not keep to one corner of a lap.
_HELD_OUT_EVERY = 5
_FAST_ENOUGH = 5.0  # m/s.
_PLOTTED_ROWS = 2000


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
    coefficients, undetermined = least_squares(*fitted, load[~held_out], drone)
    sources = ", ".join(log.name for log in logs)
    described = {
        "name": name,
        "description": f"{drone.name}, {drone.mass:g} kg, fitted to {sources}"[:2000],
    }
    residual = validate(Residual, described | coefficients | {"valid": valid_range(*fitted)})

    measured = load[held_out]
    predicted = predict(residual, velocity[held_out], squared_speed[held_out])
    nominal, remaining = rmse(measured), rmse(measured - predicted)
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


def _weaknesses(velocity: Array, undetermined: list[str]) -> Iterator[str]:
    if (top := np.percentile(norm(velocity), 99)) < _FAST_ENOUGH:
        yield f"The data are too slow to show much drag: {top:.1f} m/s. Add a faster flight."
    if steady := [
        axis
        for axis, spread in zip("xyz", velocity.std(axis=0), strict=True)
        if spread < LEAST_SPREAD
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

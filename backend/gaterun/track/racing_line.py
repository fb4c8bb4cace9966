"""The racing line as a flight's settings store it: the knots of a cubic Hermite spline."""

from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from gaterun.arrays import Array, dot, norm, rounded, unit
from gaterun.documents import Model
from gaterun.errors import InputError
from gaterun.track import hermite
from gaterun.track.gates import Frames
from gaterun.track.model import MAX_GATES

MAX_KNOTS = 8000
_MAX_LENGTH = 20_000.0
_MAX_LENGTH_IN_GATE_SIZES = 30_000
_DIGITS = 6
_POSITION_TOLERANCE = 1e-3
_MIN_COSINE_AT_JOINT = 0.999

_Number = Annotated[float, Field(ge=-1e5, le=1e5)]
Knot = tuple[_Number, _Number, _Number, _Number, _Number, _Number, _Number]
"""The spline's parameter t, the position, and its derivative by t."""


class CenterlineKind(StrEnum):
    HERMITE = "hermite"
    RACING = "racing"


class RacingLine(Model):
    """The knots of each leg: the approach, then the leg out of each gate."""

    legs: Annotated[
        list[Annotated[list[Knot], Field(min_length=2, max_length=MAX_KNOTS)]],
        Field(min_length=2, max_length=MAX_GATES + 1),
    ]
    """A knot is t, x, y, z, dx/dt, dy/dt, dz/dt. Between gates, t is the time in seconds."""

    @classmethod
    def of(cls, legs: list[Array]) -> "RacingLine":
        """Takes each leg's (K, 7) knots."""
        return cls(legs=[rounded(knots, _DIGITS) for knots in legs])

    def speeds(self, leg: int) -> Array:
        """Returns the minimum-time lap's speed at each knot of a leg between gates, in m/s."""
        return norm(np.array(self.legs[leg])[:, 4:])

    def splines(self) -> list[Array]:
        """Returns each leg's (pieces, 4, 3) Hermite spline."""
        return [
            hermite.through_knots(knots[:, 0], knots[:, 1:4], knots[:, 4:])
            for knots in map(np.array, self.legs)
        ]

    def check_fits(self, frames: Frames, *, closed: bool) -> None:
        """Raises InputError unless the line passes these gates in order, without a kink."""
        splines, advice = self.splines(), "leave it out, and the line is found again"
        if len(splines) != len(frames) + 1:
            raise InputError(
                f"racing_line: is for {len(splines) - 1} gates, not {len(frames)}; {advice}"
            )
        # A Hermite piece is no longer than its chord and two thirds of each tangent.
        pieces = np.concatenate(splines)
        length = norm(pieces[:, 2] - pieces[:, 0]).sum() + norm(pieces[:, 1::2]).sum() * 2 / 3
        if length > min(_MAX_LENGTH, _MAX_LENGTH_IN_GATE_SIZES * frames.typical_size):
            raise InputError(f"racing_line: is far longer than any track; {advice}")
        joints = [*enumerate(pairwise(splines)), *[(0, (splines[-1], splines[1]))] * closed]
        for gate, (arriving, leaving) in joints:
            position, direction = leaving[0, 0], unit(leaving[0, 1])
            local = np.abs((position - frames.centers[gate]) @ frames.world_from_gate[gate])
            if not (
                (local < [_POSITION_TOLERANCE, *frames.half_openings[gate]]).all()
                and dot(direction, frames.normals[gate]) > 0
                and norm(arriving[-1, 2] - position) < _POSITION_TOLERANCE
                and dot(unit(arriving[-1, 3]), direction) > _MIN_COSINE_AT_JOINT
            ):
                raise InputError(f"racing_line: does not pass through gate {gate + 1}; {advice}")

    @model_validator(mode="after")
    def _check_knots(self) -> Self:
        if sum(map(len, self.legs)) > MAX_KNOTS:
            raise ValueError(f"should have at most {MAX_KNOTS} knots")
        for index, knots in enumerate(map(np.array, self.legs)):
            if (np.diff(knots[:, 0]) <= 0).any() or not norm(knots[:, 4:]).all():
                raise ValueError(f"legs[{index}] should have a rising t, and no zero derivative")
        return self

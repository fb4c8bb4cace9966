"""Lap time against safety: one set of weights, flown at several widths with several seeds."""

from collections.abc import Sequence
from statistics import fmean
from typing import Annotated

from pydantic import Field

from gaterun.documents import Model, error_context
from gaterun.errors import InputError
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import DEFAULT_LAPS, FlightSettings
from gaterun.track.model import Widths


class Sweep(Model):
    settings: FlightSettings
    """Its seed is the first of `seeds`. Its widths and their changes are not used."""
    widths: Annotated[list[Widths], Field(min_length=1, max_length=100)]
    seeds: Annotated[int, Field(ge=1, le=100)] = 3
    """How many to fly at each of the widths."""

    def episodes(self) -> list[FlightSettings]:
        """Every seed at the first widths, then at the next. Raises InputError if any cannot fly."""
        base = self.settings
        if not (controller := base.controller_type).needs_tunnel:
            raise InputError(
                f"controller: {controller.label} has no tunnel to sweep; choose MPCC++"
            )
        for index, widths in enumerate(self.widths):
            with error_context(f"widths[{index}]"):
                base.walls(widths)
        base = base.model_copy(update={"laps": base.laps or DEFAULT_LAPS, "width_changes": []})
        return [
            base.model_copy(update={"widths": widths, "seed": base.seed + offset})
            for widths in self.widths
            for offset in range(self.seeds)
        ]


class SweepPoint(Model):
    w_n: float
    w_gate: float
    flights: int
    success_rate: float
    lap_time: float | None
    """The mean over the clean flights; failing those, over whatever laps were finished."""
    min_clearance: float
    """The least of all flights. Negative if one touched a gate."""
    fault: str | None
    """What ended the first flight that was not clean."""

    @classmethod
    def of(cls, results: Sequence[FlightResult]) -> "SweepPoint":
        clean = [result for result in results if result.success]
        laps = [lap for result in clean or results for lap in result.lap_times]
        return cls(
            w_n=results[0].w_n,
            w_gate=results[0].w_gate,
            flights=len(results),
            success_rate=len(clean) / len(results),
            lap_time=fmean(laps) if laps else None,
            min_clearance=min(result.min_clearance for result in results),
            fault=next((result.fault.message for result in results if result.fault), None),
        )

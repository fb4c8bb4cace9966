"""A sweep of the tunnel's widths, which shows the trade-off between lap time and clearance."""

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
    """The flight to repeat, starting with its seed. Its widths and width changes are ignored."""
    widths: Annotated[list[Widths], Field(min_length=1, max_length=100)]
    seeds: Annotated[int, Field(ge=1, le=100)] = 3
    """The number of consecutive seeds to fly at each of the widths."""

    def episodes(self) -> list[FlightSettings]:
        """Returns the episodes, grouped by widths. Raises InputError if any cannot be flown."""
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
    """The mean lap time of the clean flights, in s, or of all finished laps if none was clean."""
    min_clearance: float
    """The minimum clearance of all flights, in m. It is negative if one touched a gate."""
    fault: str | None
    """The message of the first fault, if there was one."""

    @classmethod
    def from_results(cls, results: Sequence[FlightResult]) -> "SweepPoint":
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

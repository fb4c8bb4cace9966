"""What a best lap is asked for: a drone on a track, a clearance and a top speed."""

import math
from typing import Annotated

from pydantic import Field

from gaterun.control.minimum_time.best_lap import BestLap, solve_best_lap
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings, Setup, SpeedCap
from gaterun.track.centerline import Centerline


class BestLapRequest(Setup):
    """The best lap is the same for either centerline, and at any widths."""

    clearance: Annotated[float, Field(ge=0, le=25)] = 0.0
    """The gap to keep between the drone and every frame, obstacle, wall and the floor, in m."""
    speed_cap: SpeedCap | None = None
    """The top speed in m/s, if that is lower than the controller's own."""

    @classmethod
    def like(cls, settings: FlightSettings, result: FlightResult) -> "BestLapRequest":
        """Asks for a flight's least clearance, rounded down to a centimetre, and its speed cap."""
        return cls(
            track=settings.track,
            drone=settings.drone,
            widths=settings.widths.over(settings.weights.widths),
            clearance=max(math.floor(100 * result.min_clearance + 1e-9), 0) / 100,
            speed_cap=settings.speed_cap,
        )

    def geometry_key(self) -> str:
        return f"{Setup.geometry_key(self.on_line(None))} {self.clearance} {self.speed_cap}"

    def plain_centerline(self) -> Centerline:
        """Returns where the search starts, or raises InputError if the track cannot be flown."""
        return self.on_line(None).tunnel().centerline

    def solve(self) -> BestLap:
        return solve_best_lap(
            self.track, self.plain_centerline(), self.drone, self.clearance, self.speed_cap
        )

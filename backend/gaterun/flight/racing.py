"""Completes settings that ask for the racing line, or falls back to the plain centerline."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeVar

from gaterun.control.minimum_time.racing_line import solve_racing_line
from gaterun.control.nlp import NoSolutionError
from gaterun.errors import InputError
from gaterun.flight.settings import Setup
from gaterun.track.checks import check_track
from gaterun.track.racing_line import RacingLine

SetupT = TypeVar("SetupT", bound=Setup)


def search_racing_line(setup: Setup) -> RacingLine | str:
    """Returns the line, or why there is none. `setup` must be flyable, but for its widths."""
    track, drone = setup.track, setup.drone
    plain, _ = check_track(track, drone.radius)
    assert plain is not None
    try:
        line = solve_racing_line(track, plain.centerline, drone)
        _, findings = check_track(track, drone.radius, line=line)
    except (NoSolutionError, InputError) as error:
        return str(error)
    blocking = (each.message for each in findings if each.blocks and each.kind != "width")
    return next(blocking, line)


def with_racing_line(setup: SetupT) -> SetupT:
    """Searches in this process if the line is lacking. Raises InputError for an unflyable setup."""
    if not setup.lacks_racing_line:
        return setup
    setup.tunnel()
    return setup.on_line(_cached_search(_Key(setup.geometry_key(), setup)))


@dataclass(frozen=True)
class _Key:
    geometry: str
    setup: Setup = field(compare=False)


@lru_cache(maxsize=16)
def _cached_search(key: _Key) -> RacingLine | str:
    """The search takes longer than a flight, and scripts often fly one track many times."""
    return search_racing_line(key.setup)

"""Racing lines and best laps for tests, each solved once in a process."""

import json
import subprocess
import sys
from functools import cache

from gaterun.flight.assembly import terminal_set_for
from gaterun.flight.racing import with_racing_line
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track
from tests.support.reference import reference_file


def racing(track, **settings):
    """Returns settings with the racing line in them. A search that fails is an error."""
    found = with_racing_line(FlightSettings(track=track, centerline="racing", **settings))
    assert found.racing_line, found.racing_line_failure
    return found


@cache
def _terminal_set(name):
    return terminal_set_for(racing(load_track(name)))


def builtin_racing_flight(name, **settings):
    return simulated_flight(racing(load_track(name), **settings), _terminal_set(name))


def verdict_on_lap(track, csv, radius, folder):
    """Returns the independent referee's verdict on one lap, given as the text of a CSV."""
    track_file, lap_file = folder / "track.json", folder / "lap.csv"
    track_file.write_text(track.model_dump_json())
    lap_file.write_text(csv)
    options = ["--laps", "1", "--radius", str(radius)]
    command = [sys.executable, reference_file("tools/referee.py"), track_file, lap_file, *options]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)

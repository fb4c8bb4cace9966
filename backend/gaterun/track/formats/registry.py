"""The known track formats, by the names that the API reports as `source`."""

from gaterun.registry import Registry
from gaterun.track.formats import csv_gates, gaterun_json, lsy, mission, togt, uzh
from gaterun.track.formats.interface import TrackFile, TrackFormat

# Detection runs from the last entry to the first, so a format that is added at the end is tried
# before the more general ones, such as any JSON object.
TRACK_FORMATS: Registry[TrackFormat] = Registry(
    "track format",
    {
        "gaterun": gaterun_json.FORMAT,
        "csv": csv_gates.FORMAT,
        "togt": togt.FORMAT,
        "rpg_time_optimal": uzh.RPG_TIME_OPTIMAL,
        "marl_racing": uzh.MARL_RACING,
        "agile_flight": uzh.AGILE_FLIGHT,
        "lsy": lsy.FORMAT,
        "mavlink_mission": mission.FORMAT,
    },
)


def detect_format(file: TrackFile) -> str:
    """Returns the name of the file's format, by its content or else by its suffix.

    CSV has no signature, so its reader gets every other file, and refuses one without a table.
    """
    for name, entry in reversed(list(TRACK_FORMATS.items())):
        if entry.detect and entry.detect(file):
            return name
    by_suffix = (name for name, entry in TRACK_FORMATS.items() if file.suffix in entry.suffixes)
    return next(by_suffix, "csv")

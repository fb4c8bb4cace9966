"""One file and one registration add a track format."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from gaterun.errors import InputError
from gaterun.track.files import load_track
from gaterun.track.formats.exporting import export_track, target_for_suffix
from gaterun.track.formats.importing import import_track
from gaterun.track.formats.interface import TrackFormat
from gaterun.track.formats.registry import TRACK_FORMATS
from tests.track.formats.waypoint_format import FORMAT

ROOT = Path(__file__).parents[3]
SQUARE = b"WAYPOINTS\n0 0 1\n9 0 1\n9 9 2\n0 9 2\n"
REGISTRATION = """
from gaterun.track.formats.registry import TRACK_FORMATS
from tests.track.formats.waypoint_format import FORMAT
TRACK_FORMATS.register("waypoints", FORMAT)
"""


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(TRACK_FORMATS, "_entries", dict(TRACK_FORMATS))
    TRACK_FORMATS.register("waypoints", FORMAT)


def run_registered(code, *arguments):
    """Runs the code in a new process that has registered the format before anything else."""
    command = [sys.executable, "-c", REGISTRATION + code, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_it_is_detected_by_content_and_completed_by_the_shared_inference():
    imported = import_track(SQUARE, "misnamed.csv", {"opening": "2"})
    assert (imported.source, imported.track.closed) == ("waypoints", True)
    assert imported.track.gates[1].position == (9, 0, 1)
    assert imported.track.gates[1].yaw_deg == pytest.approx(45, abs=1)
    assert {gate.width for gate in imported.track.gates} == {2}


def test_its_suffix_routes_a_damaged_file_to_its_reader():
    with pytest.raises(InputError, match=r"a\.WPT: line 2: position: should be 3 numbers"):
        import_track(b"WAYPINTS\n0 0\n", "a.WPT")


def test_it_is_written_with_a_notice_of_what_it_loses():
    track = load_track(ROOT / "tests/samples/track-v1.json")
    exported = export_track(track, target_for_suffix(".wpt"))
    assert exported.notices[0].startswith("This format cannot hold the arena, ")
    again = import_track(exported.text.encode(), "track").track
    assert [gate.position for gate in again.gates] == [gate.position for gate in track.gates]


def test_a_new_json_format_is_tried_before_the_built_in_one():
    oval = load_track("oval")
    other = TrackFormat(lambda file, assumptions: oval, lambda file: '"laps"' in file.text)
    TRACK_FORMATS.register("other", other)
    assert import_track(b'{"laps": 3}', "a.json").source == "other"
    assert import_track(export_track(oval, "json").text.encode(), "a.json").source == "gaterun"


def test_a_format_without_a_writer_is_not_a_target():
    with pytest.raises(InputError, match=r"format: should be 'json', .* 'waypoints', got 'lsy'"):
        export_track(load_track("oval"), "lsy")


def test_the_command_line_offers_it():
    code = "from gaterun.cli.app import app; app()"
    assert run_registered(code, "convert", "oval", "--format", "waypoints").startswith("WAYPOINTS")


def test_the_api_offers_it():
    code = """
import json
from fastapi import FastAPI
from gaterun.server.routes.files import router
app = FastAPI()
app.include_router(router)
print(json.dumps(app.openapi()["components"]["schemas"]))
"""
    schemas = json.loads(run_registered(code))
    assert "waypoints" in schemas["Target"]["enum"]
    assert "waypoints" in schemas["Imported"]["properties"]["source"]["enum"]

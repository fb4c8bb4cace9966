import json

import numpy as np
import pytest

import gaterun as api
from tests.support.command import gaterun


def test_limit_writes_the_line_that_python_gives(tmp_path):
    csv = tmp_path / "lap.csv"
    run = gaterun("limit", "oval", "--clearance", 0.1, "--speed-cap", 20, "--csv", csv, "--json")
    report, lap = json.loads(run.stdout), api.limit("oval", clearance=0.1, speed_cap=20)
    assert report["lap_time"] == pytest.approx(lap.lap_time)
    assert (report["clearance"], report["lower_bound"]) == (0.1, False)
    assert report["top_speed"] == pytest.approx(20, abs=0.01)
    rows = np.genfromtxt(csv, delimiter=",", names=True)
    assert rows.dtype.names == ("t", "px", "py", "pz")
    np.testing.assert_allclose(np.diff(rows["t"]), 0.01)
    assert -0.1 < rows["t"][0] < 0 < rows["t"][-1] - lap.lap_time < 0.1


@pytest.mark.parametrize(
    ("value", "message"), [(-1, "clearance: should be greater"), (0.6, "clearance: gate 1 leaves")]
)
def test_a_refused_clearance_leaves_an_old_csv_alone(tmp_path, value, message):
    csv = tmp_path / "lap.csv"
    csv.write_text("old")
    run = gaterun("limit", "oval", "--clearance", value, "--csv", csv)
    assert (run.returncode, csv.read_text()) == (2, "old")
    assert message in run.stderr


def test_fly_shows_the_best_lap_for_the_clearance_that_it_kept():
    arguments = ["fly", "sprint", "--centerline", "racing"]
    report = json.loads(gaterun(*arguments, "--limit", "--json").stdout)
    limit = report["limit"]
    assert (report["centerline"], report["success"]) == ("racing", True)
    assert 0 <= report["min_clearance"] - limit["clearance"] < 0.01
    assert limit["lap_time"] < report["lap_times"][0]
    text = gaterun(*arguments).stdout
    assert "around the racing line" in text
    assert f"{limit['lap_time']:.3f} s at best for a clearance of {limit['clearance']} m" in text


def test_robustness_flies_the_racing_line():
    run = gaterun("robustness", "sprint", "--centerline", "racing", "--episodes", 2, "--json")
    assert {"centerline": "racing", "clean": 2}.items() <= json.loads(run.stdout).items()

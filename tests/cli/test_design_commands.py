import json
from pathlib import Path

import pytest

from tests.support.command import gaterun

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_converted_track_is_flown_with_another_drone(tmp_path):
    out = tmp_path / "level.json"
    run = gaterun("convert", SAMPLES / "level.toml", "-o", out, "--assume", "opening=0.5")
    assert (run.returncode, run.stdout) == (0, "")
    assert "+y (it fits the route best). Change with --assume axis=" in run.stderr
    assert json.loads(out.read_text())["gates"][0]["width"] == 0.5
    for drone in ("crazyflie", SAMPLES / "drone-v1.json"):
        assert json.loads(gaterun("fly", out, "--drone", drone, "--json").stdout)["success"]


@pytest.mark.parametrize("command", ["fly", "limit"])
def test_a_command_takes_another_tools_file_and_prints_its_assumptions(command):
    run = gaterun(command, SAMPLES / "imports" / "utm.csv", "--json")
    assert (run.returncode, json.loads(run.stdout)["track"]) == (0, "utm")
    assert "Assumed: Origin: gate1" in run.stderr
    assert "gaterun convert --assume" in run.stderr
    assert "Warning" not in run.stderr


def test_the_format_to_write_comes_from_the_option_or_the_suffix(tmp_path):
    assert gaterun("convert", "oval", "--format", "csv").stdout.startswith("gate,x_m,y_m,z_m,")
    gaterun("convert", "oval", "-o", tmp_path / "oval.yaml")
    report = json.loads(gaterun("convert", tmp_path / "oval.yaml", "--json").stdout)
    assert (report["source"], len(report["track"]["gates"])) == ("togt", 6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([SAMPLES.parent / "conftest.py"], "no header row"),
        ([SAMPLES / "gates.csv", "--assume", "colour=red"], "'colour' is not among this file's"),
        (["oval", "--format", "csv"], "does not suit"),
        (["old.json"], "is an input of this command"),
    ],
)
def test_a_failed_conversion_leaves_the_output_file_unchanged(tmp_path, arguments, message):
    original = (SAMPLES / "track-v1.json").read_bytes()
    (tmp_path / "old.json").write_bytes(original)
    run = gaterun("convert", *arguments, "-o", "old.json", cwd=tmp_path)
    assert run.returncode == 2
    assert message in run.stderr
    assert (tmp_path / "old.json").read_bytes() == original


def test_bench_reports_the_previews_and_their_ratios():
    report = json.loads(gaterun("bench", "--only", "preview", "--json").stdout)
    assert report["preview_ratio"] == report["preview_70_gates_ms"] / report["preview_ms"]
    assert report["preview_20_obstacles_ms"] > 0
    assert 0 < report["preview_obstacles_ratio"] < report["preview_obstacles_worst_ratio"]

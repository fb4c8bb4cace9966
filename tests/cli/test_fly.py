import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gaterun.store.runs import Runs
from gaterun.track.files import load_track
from tests.support.command import gaterun

SAMPLES = Path(__file__).parents[1] / "samples"


def test_json_and_csv_describe_the_same_flight_and_a_seed_repeats_it(tmp_path):
    runs = [
        gaterun("fly", "oval", "--laps", 2, "--seed", 7, "--json", "--csv", tmp_path / name)
        for name in ("a.csv", "b.csv")
    ]
    result = json.loads(runs[0].stdout)
    assert runs[0].returncode == 0
    assert "Lap 2 of 2" in runs[0].stderr
    assert (result["success"], len(result["lap_times"]), result["seed"]) == (True, 2, 7)
    assert result["min_clearance"] > 0
    assert result["solver_failure_rate"] == 0
    assert result["solve_ms"]["p50"] <= result["solve_ms"]["p99"] <= result["solve_ms"]["max"]
    assert 0 < result["solver_seconds"] < result["wall_seconds"]

    text = (tmp_path / "a.csv").read_text()
    assert text == (tmp_path / "b.csv").read_text()
    assert text.startswith("t,px,py,pz,qw,qx,qy,qz,vx,vy,vz,wx,wy,wz,throttle,")
    log = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    np.testing.assert_allclose(log["t"], 0.01 * np.arange(result["steps"]))
    np.testing.assert_allclose(np.gradient(log["px"], 0.01), log["vx"], atol=0.05)
    assert log["t"][-1] == pytest.approx(result["sim_seconds"])
    assert 0 <= log["throttle"].min() < 0.9 < log["throttle"].max() <= 1


def test_a_users_files_are_flown_summarised_and_saved_as_a_run(tmp_path):
    files = [SAMPLES / "track-v1.json", "--weights", SAMPLES / "weights-v1.json"]
    run = gaterun("fly", *files, "--save", GATERUN_HOME=str(tmp_path))
    assert run.returncode == 0
    assert "Hallenkurs Zürich: clean" in run.stdout
    assert "W_gate 0.25 m, W_n 0.90 m" in run.stdout
    [saved] = Runs(tmp_path / "runs").all()
    assert (saved.name, saved.outcome, saved.w_gate) == ("Hallenkurs Zürich", "clean", 0.25)


def test_what_native_code_prints_stays_out_of_standard_output():
    script = """
import ctypes
from gaterun.cli.output import native_output_to_stderr
with native_output_to_stderr():
    ctypes.CDLL(None).printf(b"QP failed")
print("{}")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == ("{}\n", "QP failed")


def test_a_name_is_printed_as_text(tmp_path):
    named = load_track("sprint").model_copy(update={"name": "[/red]:smile:\x1b[2J"})
    (tmp_path / "t.json").write_text(named.model_dump_json())
    assert r"[/red]:smile:\x1b[2J: clean" in gaterun("fly", tmp_path / "t.json").stdout


def test_a_flight_that_is_not_clean_exits_with_1(tmp_path):
    timid = {"format": "gaterun-weights", "version": 1, "mu": 1e-6, "r_progress": 1e6}
    (tmp_path / "w.json").write_text(json.dumps(timid))
    run = gaterun("fly", "sprint", "--weights", tmp_path / "w.json", "--json")
    assert run.returncode == 1
    assert json.loads(run.stdout)["success"] is False
    assert json.loads(run.stdout)["fault"]["message"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "track: 'nowhere' is neither a file nor a built-in track"),
        ([SAMPLES], "Is a directory"),
        ([SAMPLES / "weights-v1.json"], 'format: should be "gaterun-track"'),
        (["split-s", "--w-gate", "0.6"], "w_gate: 0.6 m would let the drone touch gate 1"),
        (["split-s", "--w-gate", "nan"], "w_gate: should be a finite number"),
        (["split-s", "--w-n", "-1"], "w_n: should be greater than or equal to 0.01"),
        (["split-s", "--laps", "0"], "laps: should be greater than or equal to 1"),
        (["split-s", "--seed", "-1"], "seed: should be greater than or equal to 0"),
        (["split-s", "--weights", "absent.json"], "'absent.json' is neither a file nor a built-in"),
        (["split-s", "--tunnel", "wide"], "--tunnel"),
    ],
    ids=lambda value: str(value[-1])[-14:] if isinstance(value, list) else "",
)
def test_bad_input_exits_with_2_and_loses_nothing(tmp_path, arguments, message):
    (tmp_path / "old.csv").write_text("precious")
    run = gaterun("fly", *arguments, "--json", "--csv", tmp_path / "old.csv")
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr
    assert "Traceback" not in run.stderr
    assert (tmp_path / "old.csv").read_text() == "precious"


@pytest.mark.parametrize("target", ["t.json", "no/folder.csv"])
def test_the_csv_needs_a_place_of_its_own(tmp_path, target):
    content = load_track("sprint").model_dump_json()
    (tmp_path / "t.json").write_text(content)
    run = gaterun("fly", "t.json", "--csv", target, cwd=tmp_path)
    assert run.returncode == 2
    assert "error: --csv:" in run.stderr
    assert (tmp_path / "t.json").read_text() == content

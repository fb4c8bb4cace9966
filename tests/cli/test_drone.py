import json

import pytest

from gaterun import fly
from tests.support.absurd import SPLIT_S, kingfisher, with_gate
from tests.support.command import gaterun

RACER = ["--mass", 0.65, "--wheelbase", 0.22, "--propeller-diameter", 0.127, "--thrust-max", 12]


def test_a_drone_estimated_from_four_numbers_flies(tmp_path):
    shown = gaterun("drone", *RACER, "-o", path := tmp_path / "mine.json")
    marked = [line.split()[0] for line in shown.stdout.splitlines() if "estimated" in line]
    assert sorted(marked) == sorted(json.loads(path.read_text())["estimated"]) != []

    flown = gaterun("fly", "split-s", "--drone", path, "--laps", 1)
    assert (flown.returncode, "warning" in flown.stderr) == (0, False)
    assert "inertia, arm_x" in flown.stdout

    heavier = json.loads(gaterun("drone", path, "--mass", 1.3, "--json").stdout)
    assert heavier["inertia"][2] > 1.9 * json.loads(path.read_text())["inertia"][2]


def test_the_missing_measurements_are_named():
    refused = gaterun("drone", *RACER[:4])
    assert refused.returncode == 2
    assert "add --propeller-diameter, --thrust-max" in refused.stderr


@pytest.mark.parametrize("command", [["limit"], ["robustness", "--episodes", 1]])
def test_the_other_commands_warn_too(command, tmp_path):
    (drone := tmp_path / "drone.json").write_text(kingfisher(radius=0.12).model_dump_json())
    finished = gaterun(*command, "oval", "--drone", drone, "--json")
    assert finished.stderr.count("warning: drone.radius:") == 1


def test_python_warns_at_the_callers_line():
    with pytest.warns(UserWarning, match="drone.radius: a collision radius") as caught:
        fly("oval", drone=kingfisher(radius=0.12), laps=1)
    assert caught[0].filename == __file__


def test_fly_warns_on_standard_error_before_it_flies(tmp_path):
    sunken = with_gate(SPLIT_S, 1, position=(*SPLIT_S.gates[1].position[:2], 0.6))
    (track := tmp_path / "track.json").write_text(sunken.model_dump_json())
    (drone := tmp_path / "drone.json").write_text(kingfisher(radius=0.12).model_dump_json())
    flown = gaterun("fly", track, "--drone", drone, "--laps", 1, "--json")
    first, second = flown.stderr.splitlines()[:2]
    assert first.startswith("warning: drone.radius: a collision radius of 0.12 m")
    assert second.startswith("warning: gates[1].position (gate 2): the opening of gate 2 reaches")
    assert json.loads(flown.stdout)["steps"] > 0

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support.command import gaterun
from tests.support.logs import as_csv, flown_csv, in_other_conventions

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_residual_is_identified_plotted_and_flown(tmp_path):
    (tmp_path / "other.csv").write_text(as_csv(in_other_conventions("ladder")))
    (tmp_path / "test.csv").write_text(flown_csv("split-s"))
    options = ["--mapping", SAMPLES / "log-mapping-v1.json", "--test", "test.csv", "--json"]
    run = gaterun(
        "identify", "other.csv", *options, "-o", "r.json", "--plot", "p.svg", cwd=tmp_path
    )
    report = json.loads(run.stdout)
    assert max(report["test_force_rmse"]) < 0.1 < 1 < min(report["nominal_force_rmse"])
    assert [log["tested_on"] for log in report["logs"]] == [False, True]
    assert len(ElementTree.parse(tmp_path / "p.svg").findall("{*}g")) == 6

    options = ["--sim", "residual", "--model", "augmented", "--residual", "r.json", "--json"]
    flown = json.loads(gaterun("fly", "sprint", *options, "--delay", "0.015", cwd=tmp_path).stdout)
    assert (flown["success"], flown["model"], flown["conditions"]["delay"]) == (
        True,
        "augmented",
        0.015,
    )


def test_the_robustness_report_finds_misplaced_gates_and_a_seed_reproduces_its_crash():
    options = ["sprint", "--gate-error", 0.35, "--json"]
    report = json.loads(gaterun("robustness", *options, "--episodes", 6).stdout)
    low, high = report["confidence_interval"]
    assert 0 < low < report["success_rate"] < high < 1
    assert report["disturbances"]["mass_error"] == 0.1
    assert sum(gate["faults"] for gate in report["gates"]) == 6 - report["clean"]
    failure = report["failures"][0]
    assert report["gates"][failure["fault"]["gate"] - 1]["least"] < 0
    assert "out of place" in failure["fault"]["cause"]

    typical = "--wind 3 --mass-error .1 --thrust-error .1 --inertia-error .2 --delay .01:.03"
    typical += " --motor-lag-error .5 --rate-gain-error .4"
    again = gaterun("fly", *options, *typical.split(), "--seed", failure["seed"])
    fault = json.loads(again.stdout)["fault"]
    assert "out of place. Flown again" in fault["cause"]  # Only `fly` tries its advice.
    assert (again.returncode, fault | {"cause": ""}) == (1, failure["fault"] | {"cause": ""})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fly", "oval", "--mass-error", 10], "mass_error: should be less than or equal to 0.9"),
        (["fly", "oval", "--residual", "kingfisher"], "only with --model augmented"),
        (
            ["identify", SAMPLES / "run-v1.mcap", "-o", SAMPLES / "run-v1.mcap"],
            "would be overwritten",
        ),
    ],
)
def test_a_bad_option_gets_an_error_that_names_it(arguments, message):
    run = gaterun(*arguments)
    assert (run.returncode, message in run.stderr) == (2, True)

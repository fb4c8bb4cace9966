"""Refinement from the logs of real runs, in Python and on the command line."""

import json

import pytest

import gaterun
from gaterun.link.calibration import Calibration
from gaterun.store.library import Library
from gaterun.store.run import LinkRecord
from tests.support import command
from tests.support.real_runs import (
    ACTUAL_MOTOR_LAG,
    CALIBRATION_FILE,
    RACE_LOG,
    SAMPLES,
    store_sample_race,
    store_variant,
)


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("GATERUN_HOME", str(tmp_path))
    return tmp_path


def saved(home, kind):
    return Library(home / "library.sqlite", kind).all()


def test_the_command_refines_a_race_and_saves_the_drone_with_its_calibration(home):
    run = command.gaterun("refine", RACE_LOG, "--save", "[b]Mine", "--json")
    assert run.returncode == 0, run.stderr
    [drone], [calibration] = saved(home, gaterun.Drone), saved(home, Calibration)
    assert drone.id == calibration.id
    assert drone.content.name == calibration.content.name == "[b]Mine"
    assert drone.content.motor_lag == json.loads(run.stdout)["drone"]["motor_lag"]
    assert drone.content.motor_lag == pytest.approx(ACTUAL_MOTOR_LAG, rel=0.15)


def test_a_poor_fit_is_reported_and_not_saved(home):
    runs, race = store_sample_race(home)
    short = store_variant(runs, race, "short", race.details.link)
    [problem] = gaterun.refine(short, save="Mine").problems
    run = command.gaterun("refine", short, "--save", "Mine")
    assert (run.returncode, problem in run.stdout) == (1, True)
    assert saved(home, gaterun.Drone) == saved(home, Calibration) == []


def test_the_newest_run_is_refined_and_one_with_no_link_leaves_the_thrust_alone(home):
    runs, race = store_sample_race(home)
    fit = gaterun.refine(store_variant(runs, race, "old", None, steps=600), RACE_LOG)
    flown = race.details.link.calibration
    assert fit.problems == []
    assert (fit.calibration.thrust, fit.calibration.thrust_gain) == (
        flown.thrust,
        flown.thrust_gain,
    )


def test_logs_that_cannot_be_refined_are_named(home):
    runs, race = store_sample_race(home)
    truncated = home / "truncated.mcap"
    truncated.write_bytes(RACE_LOG.read_bytes()[:50_000])
    other_link = store_variant(runs, race, "other", LinkRecord(name="Other", delay=0.01))
    for logs, message in [
        ([], "at least one"),
        ([home / "absent"], "absent: cannot be read"),
        ([CALIBRATION_FILE], "calibration-v1.json: .* not the log of a run"),
        ([truncated], "truncated.mcap: this MCAP file is damaged"),
        ([RACE_LOG, SAMPLES / "run-v1.mcap"], "was simulated"),
        ([other_link, RACE_LOG], "on the link 'Other', and not on 'Bench drone'"),
        ([store_variant(runs, race, "old", None)], "none of these runs names its link"),
    ]:
        with pytest.raises(gaterun.InputError, match=message):
            gaterun.refine(*logs)

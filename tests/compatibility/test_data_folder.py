"""A data folder that release 1d88de8 wrote still opens, replays and resumes."""

import csv
import gzip
import io
import json
import shutil
from pathlib import Path

import pytest

from gaterun.store.run_log import samples_of_any_log
from tests.compatibility.record import serve
from tests.support.command import gaterun
from tests.support.waiting import wait_until

RELEASE = Path(__file__).parents[1] / "samples" / "release-1d88de8"
ANSWERS = json.loads(gzip.decompress((RELEASE / "answers.json.gz").read_bytes()))
RUNS = {entry["name"]: f"/api/runs/{entry['id']}" for entry in ANSWERS["/api/runs"]}
STUDIES = {entry["name"]: f"/api/studies/{entry['id']}" for entry in ANSWERS["/api/studies"]}
LIBRARY = ("/api/tracks", "/api/drones", "/api/residuals", "/api/weights")
# These runs were flown by that release's controller. Today's also penalises saturated commands
# and identifies the rate loop, which may change the Kingfisher's lap by this much.
REPLAY_TOLERANCE_SECONDS = 0.01
UNDISTURBED_RATE_LOOP = {"motor_lag": 1, "rate_gain": 1}


@pytest.fixture
def data_folder(tmp_path):
    return shutil.copytree(RELEASE / "data", tmp_path / "data")


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """A server for the tests that store nothing."""
    with serve(
        shutil.copytree(RELEASE / "data", tmp_path_factory.mktemp("old") / "data")
    ) as server:
        yield server


def differences(old, new, path=""):
    """Returns the places where `new` lacks or changes something of `old`. It may add keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        missing = [f"{path}.{key} is missing" for key in old.keys() - new.keys()]
        pairs = [(old[key], new[key], f"{path}.{key}") for key in old.keys() & new.keys()]
        return missing + [difference for pair in pairs for difference in differences(*pair)]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(old[index], new[index], f"{path}[{index}]") for index in range(len(old))]
        return [difference for pair in pairs for difference in differences(*pair)]
    return [] if old == new else [f"{path} was {old!r:.80} and is {new!r:.80}"]


def saved_entries(entries):
    """Leaves out the built-in documents, which are not in the data folder."""
    return [entry for entry in entries if entry["revision"]]


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_comparison_allows_new_keys_and_nothing_else():
    old = {"laps": [{"time": 1.5}], "error": None}
    assert differences(old, {"laps": [{"time": 1.5, "start": 0}], "error": None, "id": 1}) == []
    assert differences(old, {"laps": [{"time": 1.5}]}) == [".error is missing"]
    assert differences(old, old | {"laps": [{"time": 2}]}) == [".laps[0].time was 1.5 and is 2"]
    assert len(differences(old, old | {"laps": []})) == 1


def test_the_sample_holds_every_kind_of_record():
    outcomes = {name: ANSWERS[path]["entry"]["outcome"] for name, path in RUNS.items()}
    assert outcomes == {
        "Narrowed": "clean",
        "Baseline": "clean",
        "Crashed": "fault",
        "Killed": "interrupted",
    }
    assert ANSWERS[RUNS["Narrowed"]]["details"]["settings"]["width_changes"]
    states = {name: ANSWERS[path]["entry"]["state"] for name, path in STUDIES.items()}
    assert states == {"Finished": "finished", "Paused": "paused"}
    assert all(saved_entries(ANSWERS[path]) for path in LIBRARY)


def test_the_server_gives_every_answer_that_the_release_gave(reader):
    found = []
    for path, old in ANSWERS.items():
        response = reader.http.get(path).raise_for_status()
        if path.endswith("/csv"):
            found += differences(csv_rows(old), csv_rows(response.text), path)
        elif path in LIBRARY:
            found += differences(saved_entries(old), saved_entries(response.json()), path)
        else:
            found += differences(old, response.json(), path)
    assert found[:20] == []


def test_every_log_downloads_with_all_its_samples(reader):
    for path in RUNS.values():
        log = reader.http.get(f"{path}/mcap").raise_for_status().content
        times = [sample.t for sample in samples_of_any_log(io.BytesIO(log))]
        assert times == [sample["t"] for sample in ANSWERS[f"{path}/trace"]["samples"]] != []


def test_stored_runs_and_trials_fly_again_to_the_same_result(data_folder):
    with serve(data_folder) as server:

        def replay(settings):
            return server.fly("mine", **settings)["details"]["result"]

        for name in ("Narrowed", "Baseline", "Crashed"):
            stored = ANSWERS[RUNS[name]]["details"]["result"]
            result = replay(server.http.get(RUNS[name]).json()["details"]["settings"])
            assert result["success"] == stored["success"]
            assert result["lap_times"] == pytest.approx(
                stored["lap_times"], abs=REPLAY_TOLERANCE_SECONDS
            )
            if stored["fault"]:
                # What the drone hits first depends on the controller. The conditions do not.
                assert result["fault"]
                assert result["conditions"] == stored["conditions"] | UNDISTURBED_RATE_LOOP

        trials = f"{STUDIES['Finished']}/trials"
        test = ANSWERS[trials][-1]
        result = replay(server.http.get(f"{trials}/{test['number']}/flight").json())
        assert result["lap_times"] == pytest.approx(
            [test["episodes"][0]["lap"]], abs=REPLAY_TOLERANCE_SECONDS
        )


def test_a_saved_track_can_be_edited_from_its_stored_revision(data_folder):
    with serve(data_folder) as server:
        edit = {"track": server.track("mine") | {"name": "Edited"}, "based_on": 2, "editor": "new"}
        saved = server.http.put("/api/tracks/mine", json=edit).json()
        assert (saved["id"], saved["revision"], saved["name"]) == ("mine", 3, "Edited")


def test_the_command_line_reports_the_finished_study(data_folder):
    entry = ANSWERS[STUDIES["Finished"]]["entry"]
    run = gaterun("tune", "--resume", entry["id"], "--json", GATERUN_HOME=str(data_folder))
    assert run.returncode == 0, run.stderr
    assert differences(entry["standing"]["winner"], json.loads(run.stdout)["winner"]) == []


@pytest.mark.parametrize("client", ["server", "command line"])
def test_the_paused_study_resumes_to_a_winner_and_keeps_its_trials(data_folder, client):
    path = STUDIES["Paused"]
    study, old_trials = ANSWERS[path], ANSWERS[f"{path}/trials"]
    study_id = study["entry"]["id"]
    assert 0 < len(old_trials) < study["plan"]["episodes"]

    with serve(data_folder) as server:

        def entry():
            return server.http.get(path).json()["entry"]

        if client == "server":
            server.http.post(f"{path}/resume").raise_for_status()
            wait_until(lambda: entry()["state"] != "running")
        else:
            run = gaterun("tune", "--resume", study_id, GATERUN_HOME=str(data_folder))
            assert run.returncode == 0, run.stderr

        assert (entry()["state"], entry()["error"]) == ("finished", None)
        summary = entry()["standing"]
        assert summary["episodes"] == study["plan"]["episodes"]
        assert summary["winner"]["success_rate"] == 1
        trials = server.http.get(f"{path}/trials").json()
        assert differences(old_trials, trials[: len(old_trials)]) == []
        assert sorted(trial["number"] for trial in trials) == list(range(1, len(trials) + 1))
        assert study_id in [weights["id"] for weights in server.http.get("/api/weights").json()]

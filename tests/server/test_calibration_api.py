"""Calibrations in the library, and their refinement from the stored runs of a link."""

import json

import pytest

from gaterun.store.run import LinkRecord
from tests.support.bench_drone import Operator, linked_server
from tests.support.real_runs import (
    CALIBRATION_FILE,
    store_sample_race,
    store_variant,
    write_unplugged_link,
)
from tests.support.waiting import wait_until

CALIBRATION = json.loads(CALIBRATION_FILE.read_text())


@pytest.fixture(scope="module")
def linked(solver_cache, tmp_path_factory):
    folder = tmp_path_factory.mktemp("linked")
    runs, race = store_sample_race(folder / "home")
    store_variant(runs, race, "short", race.details.link)
    store_variant(runs, race, "old", None)
    store_variant(runs, race, "simulated", None, real=False)
    store_variant(runs, race, "other", LinkRecord(name="Other", delay=0.01))
    with linked_server(write_unplugged_link(folder)) as server:
        wait_until(lambda: server.http.get("/api/link").is_success)
        server.race_id = race.entry.id
        yield server


def refine(server, *runs):
    assert server.http.post("/api/link/fit", json={"runs": runs}).json()["phase"] == "fitting"
    wait_until(lambda: server.http.get("/api/link/fit").json()["phase"] == "ended")
    return server.http.get("/api/link/fit").json()


def test_a_calibration_of_version_1_is_imported_stored_and_deleted_without_a_link(server):
    route, content = "/api/import/calibration?name=mine.json", CALIBRATION_FILE.read_text()
    assert server.http.post(route, content=content).json() == CALIBRATION
    refused = server.http.post(route, content=json.dumps(CALIBRATION | {"delay": 22}))
    assert refused.json()["detail"].startswith("mine.json: delay: should be less than")

    save = {"calibration": CALIBRATION, "based_on": 0, "editor": "test"}
    server.http.put("/api/calibrations/mine", json=save).raise_for_status()
    entry = {"id": "mine", "revision": 1, "calibration": CALIBRATION}
    assert server.http.get("/api/calibrations").json() == [entry]
    server.http.delete("/api/calibrations/mine").raise_for_status()
    assert server.http.get("/api/calibrations").json() == []
    assert "there is no link" in server.http.get("/api/link/fit").json()["detail"]


def test_a_refined_fit_is_saved_as_a_drone_and_a_calibration_of_one_id(linked):
    fit = refine(linked, linked.race_id)["fit"]
    for name in (" ", "x" * 101):
        refused = linked.http.post("/api/link/fit/save", json={"name": name})
        assert (refused.status_code, refused.json()["detail"][:5]) == (422, "name:")
    saved_id = linked.http.post("/api/link/fit/save", json={"name": "Mine"}).json()["saved_id"]
    for kind in ("drone", "calibration"):
        entries = [entry for entry in linked.http.get(f"/api/{kind}s").json() if entry["revision"]]
        assert entries == [{"id": saved_id, "revision": 1, kind: fit[kind] | {"name": "Mine"}}]


def test_a_poor_fit_cannot_be_saved_and_an_older_run_counts_as_this_links(linked):
    fit = refine(linked, "old")["fit"]
    assert (fit["calibration"]["link"], fit["calibration"]["delay"]) == ("Bench drone", 0.02)
    refused = linked.http.post("/api/link/fit/save", json={"name": "Poor"})
    assert refused.json()["detail"] == f"a poor fit cannot be saved: {fit['problems'][0]}"


def test_a_fit_that_is_discarded_ends_its_worker_and_leaves_nothing_to_save(linked):
    linked.http.post("/api/link/fit", json={"runs": [linked.race_id]}).raise_for_status()
    linked.http.delete("/api/link/fit").raise_for_status()
    wait_until(lambda: len(linked.workers()) == 1)  # This is the link's own process.
    assert linked.http.get("/api/link/fit").status_code == 404
    assert linked.http.post("/api/link/fit/save", json={"name": "Mine"}).status_code == 409


@pytest.mark.parametrize(
    ("runs", "status", "message"),
    [
        ([], 422, "runs: should have at least 1 item"),
        (["absent"], 404, "there is no run"),
        (["short", "simulated"], 422, "was simulated"),
        (["other"], 422, "on the link 'Other', and not on 'Bench drone'"),
    ],
)
def test_runs_that_cannot_be_refined_are_refused(linked, runs, status, message):
    response = linked.http.post("/api/link/fit", json={"runs": runs})
    assert (response.status_code, message in response.json()["detail"]) == (status, True)


def test_a_flight_refuses_the_calibration_of_another_link(linked):
    operator, settings = Operator(linked), {"track": linked.track("oval")}
    with operator.socket:
        operator.send("prepare", settings=settings, calibration=CALIBRATION | {"link": "Other"})
        assert "on the link 'Other', and this is 'Bench drone'" in operator.refusals.get(timeout=60)
        operator.send("calibrate")
        assert "only the page that prepared" in operator.refusals.get(timeout=60)

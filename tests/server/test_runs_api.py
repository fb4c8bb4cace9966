import csv
import io
import json
import time

import psutil
import pytest

from tests.support.server import messages_until, racing

FORMULA = '=HYPERLINK("http://x","<b>é</b>")\r\nX-Evil: 1'


def test_a_run_outlives_its_track_and_can_be_renamed_and_deleted(server):
    track = server.track("sprint") | {"name": "Mine"}
    server.http.put("/api/tracks/mine", json={"track": track, "based_on": 0, "editor": "test"})
    run = server.fly("mine", seed=5)
    server.http.delete("/api/tracks/mine")
    address = f"/api/runs/{run['entry']['id']}"

    assert server.http.patch(address, json={"name": " Best so far "}).status_code == 204
    assert "name: " in server.http.patch(address, json={"name": " "}).json()["detail"]
    assert server.http.get(f"{address}/trace?start=2&end=1").status_code == 422
    assert server.http.get("/api/runs").json() == [run["entry"] | {"name": "Best so far"}]
    settings = server.http.get(address).json()["details"]["settings"]
    assert (settings["track"], settings["seed"], settings["weights"]["mu"]) == (track, 5, 1)
    assert server.http.delete(address).status_code == 204
    assert {server.http.get(address + part).status_code for part in ("", "/csv", "/mcap")} == {404}


def test_a_run_cannot_be_deleted_while_it_flies(server):
    run_id = server.start("oval", laps=None).json()["id"]
    with server.watch() as viewer:
        messages_until(viewer, racing)
    assert server.http.get("/api/runs").json()[0]["outcome"] == "flying"
    assert server.http.delete(f"/api/runs/{run_id}").status_code == 409


def test_a_name_stays_text_in_headers_and_spreadsheets(server):
    track = server.track("sprint") | {"name": FORMULA}
    run = server.fly("sprint", track=track)
    assert run["entry"]["name"] == FORMULA
    for kind in ("mcap", "csv"):
        answer = server.http.get(f"/api/runs/{run['entry']['id']}/{kind}")
        assert "x-evil" not in answer.headers
        assert answer.headers["content-disposition"].startswith(
            "attachment; filename*=utf-8''hyperlink-http-x-b-%C3%A9-b-x-evil-1-"
        )
    rows = list(csv.reader(io.StringIO(answer.text)))
    assert (
        len([[float(cell) for cell in row] for row in rows[1:]])
        == run["details"]["result"]["steps"]
    )
    gates = server.http.post("/api/export/csv", json=track).json()["text"]
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(gates)) for cell in row)


def test_a_sweep_shows_that_narrower_is_slower_and_safer(server):
    sweep = {"settings": {"track": server.track("sprint")}, "seeds": 2}
    answer = server.http.post("/api/trade-off", json=sweep | {"widths": [{"w_gate": 0.1}, {}]})
    narrow, default = map(json.loads, answer.iter_lines())
    assert (narrow["w_gate"], narrow["flights"], narrow["success_rate"]) == (0.1, 2, 1)
    assert narrow["lap_time"] > default["lap_time"]
    assert narrow["min_clearance"] > default["min_clearance"] + 0.2

    refused = server.http.post("/api/trade-off", json=sweep | {"widths": [{}, {"w_gate": 0.9}]})
    assert (refused.status_code, refused.json()["detail"][:18]) == (422, "widths[1]: w_gate:")


@pytest.mark.parametrize("ending", ["hang up", "kill"])
def test_a_sweep_ends_with_its_client_or_reports_a_dead_worker(server, ending):
    sweep = {"settings": {"track": server.track("oval"), "laps": 1000}, "widths": [{}]}
    with server.http.stream("POST", "/api/trade-off", json=sweep) as answer:
        deadline = time.monotonic() + 60
        while not (busy := [worker for worker in server.workers() if worker.nice() == 19]):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        if ending == "kill":
            busy[-1].kill()
            assert "ended by a signal" in json.loads(answer.read())["detail"]
    assert psutil.wait_procs(busy, timeout=10)[1] == []

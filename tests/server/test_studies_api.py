import json
import os

from tests.support.server import running_server
from tests.support.waiting import wait_until


def begin_study(server, **plan):
    plan = {"settings": {"track": server.track("sprint")}, "method": "random"} | plan
    return server.http.post("/api/studies", json=plan)


def test_a_study_yields_to_a_flight_and_is_paused_resumed_after_a_restart_and_cancelled(tmp_path):
    environment = os.environ | {"GATERUN_HOME": str(tmp_path)}
    cores = len(os.sched_getaffinity(0))

    def entry():
        return server.http.get(path).json()["entry"]

    def trials(**query):
        return server.http.get(f"{path}/trials", params=query).json()

    with running_server(env=environment) as server:
        path = f"/api/studies/{begin_study(server, episodes=5000).json()['id']}"
        assert begin_study(server).status_code == 409
        wait_until(trials)
        wait_until(lambda: entry()["activity"]["workers"] == cores)
        server.start("oval", laps=None)
        wait_until(lambda: entry()["activity"]["workers"] == max(cores - 1, 1))
        wait_until(lambda: "behind a live flight" in entry()["activity"]["note"])
        assert server.http.post(f"{path}/pause").json()["state"] == "paused"
        wait_until(lambda: len(server.workers()) == 1)
        before = trials()

    with running_server(env=environment) as server:
        assert trials() == before
        assert server.http.post(f"{path}/resume").json()["state"] == "running"
        later = wait_until(lambda: trials(skip=len(before)))
        assert not {trial["number"] for trial in later} & {trial["number"] for trial in before}
        assert server.http.post(f"{path}/cancel").json()["state"] == "cancelled"
        assert server.http.post(f"{path}/resume").status_code == 409

        settings = server.http.get(f"{path}/trials/{later[0]['number']}/flight").json()
        again = server.fly("sprint", **settings)["details"]["result"]
        assert again["lap_times"] == [later[0]["episodes"][0]["lap"]]
        assert server.http.get(f"{path}/trials/5000/flight").status_code == 404
        assert server.http.delete(path).status_code == 204
        assert server.http.get(path).status_code == 404


def test_a_plan_that_cannot_be_flown_is_refused_and_not_stored(server):
    refused = begin_study(server, min_clearance=3)
    assert refused.status_code == 422
    assert "min_clearance: should be under" in refused.json()["detail"]
    assert server.http.get("/api/studies").json() == []


def test_saved_weights_omit_the_fields_whose_defaults_depend_on_the_drone(server):
    written = {"format": "gaterun-weights", "version": 1, "name": "Mine", "r_thrust": 2}
    file = json.dumps(written).encode("utf-16")
    read = server.http.post("/api/import/weights?name=mine.json", content=file).json()
    save = {"weights": read, "based_on": 0, "editor": "test"}
    assert server.http.put("/api/weights/split-s", json=save).status_code == 422
    server.http.put("/api/weights/mine", json=save).raise_for_status()
    listed = {entry["id"]: entry["weights"] for entry in server.http.get("/api/weights").json()}
    assert listed["mine"] == written
    assert listed["split-s"]["mu"] > 0

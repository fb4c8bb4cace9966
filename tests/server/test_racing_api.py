import json

import numpy as np
import pytest

from tests.support.waiting import wait_until


def post(server, route, **body):
    return server.http.post(f"/api/{route}", json=body)


def test_the_scene_and_the_terminal_set_follow_the_racing_line(server):
    setup = {"track": server.track("sprint"), "centerline": "racing"}
    scene, plain = (
        post(server, "scene", **setup).json(),
        post(server, "scene", track=setup["track"]),
    )
    assert (scene["centerline_kind"], plain.json()["centerline_kind"]) == ("racing", "hermite")
    assert scene["lap_length"] < plain.json()["lap_length"] - 0.3
    too_wide = post(server, "scene", **setup, widths={"w_gate": 0.9}).json()
    assert (too_wide["centerline"], too_wide["checks"][0]["kind"]) == (scene["centerline"], "width")
    points = np.array(post(server, "terminal-set", **setup).json()["points"])
    assert np.linalg.norm(points[:, None] - scene["centerline"], axis=2).min(axis=1).max() < 0.25


def test_a_blocked_track_gets_its_checks_and_no_search(server):
    track = server.track("sprint")
    track["gates"][1]["width"] = 0.3
    scene = post(server, "scene", track=track, centerline="racing").json()
    assert (scene["centerline_kind"], scene["checks"][0]["kind"]) == ("hermite", "opening")
    assert post(server, "flight", track=track, centerline="racing").status_code == 422


def test_a_stored_run_flies_again_on_the_line_that_it_had(server):
    settings = server.fly("sprint", centerline="racing")["details"]["settings"]
    # No search would find this line, so only the stored knots can give the same flight.
    settings["racing_line"]["legs"][3][4][3] += 0.03
    runs = [server.fly("sprint", **settings)]
    runs.append(server.fly("sprint", **runs[0]["details"]["settings"]))
    for run in runs:
        assert (run["entry"]["centerline"], run["details"]["version"]) == ("racing", 4)
        assert run["details"]["settings"]["racing_line"] == settings["racing_line"]
    assert runs[0]["details"]["laps"] == runs[1]["details"]["laps"] != []
    settings["track"]["gates"][1]["position"][0] += 1
    response = post(server, "flight", **settings)
    assert response.status_code == 422
    assert "racing_line: does not pass through gate 2" in response.json()["detail"]


def test_an_analysis_says_which_centerline_it_flies(server):
    settings = {"track": server.track("sprint"), "centerline": "racing"}
    response = post(server, "robustness", settings=settings, episodes=1)
    assert response.headers["Gaterun-Centerline"] == "racing"
    lap = server.fly("sprint", centerline="racing")["entry"]["best_lap"]
    assert json.loads(response.text)["mean_lap"] == pytest.approx(lap)


def test_a_study_stores_its_line_and_tunes_on_it(server):
    settings = {"track": server.track("sprint"), "centerline": "racing"}
    entry = post(server, "studies", settings=settings, episodes=2, method="random").json()
    url = f"/api/studies/{entry['id']}"
    wait_until(lambda: server.http.get(url).json()["entry"]["state"] == "finished", 120)
    study = server.http.get(url).json()
    assert (study["plan"]["version"], study["entry"]["standing"]["winner"]["success_rate"]) == (
        3,
        1,
    )
    trial = server.http.get(f"{url}/trials/1/flight").json()
    assert trial["racing_line"] == study["plan"]["settings"]["racing_line"]


def test_the_best_lap_depends_on_the_clearance_and_comes_as_a_csv(server):
    track = server.track("sprint")
    close, clear = (post(server, "limit", track=track, clearance=c).json() for c in (0.01, 0.3))
    assert close["lap_time"] < clear["lap_time"]
    assert (clear["clearance"], clear["lower_bound"]) == (0.3, False)
    lines = post(server, "limit/csv", track=track, clearance=0.3).text.splitlines()
    assert lines[0] == "t,px,py,pz"
    assert len(lines) == pytest.approx(100 * clear["lap_time"] + 11, abs=1)
